using Granary.Json;
using Granary.Runtime.Catalog;
using Microsoft.Extensions.DependencyInjection;

namespace Granary.Tests.Runtime.Catalog;

public sealed class CatalogBuilderTests
{
    private static readonly ActorCatalog Catalog = CatalogBuilder.Build([typeof(Shop), typeof(Shop)], ActorJson.Default);
    private static readonly ActorDefinition Definition = Catalog.Types["SHOP"];

    [ActorType("Shop")]
    private interface IShop;

    [Fact]
    public void A_class_has_its_own_its_bases_and_its_interfaces_messages()
    {
        Assert.Equal(["get-stock", "later", "open", "renamed", "restock", "sell", "wait"], Definition.Messages.Keys.Order());
        Assert.Equal(["get-stock"], Definition.Messages.Values.Where(message => message.IsQuery).Select(message => message.Name));
        Assert.Equal(("shop", typeof(Stock)), (Definition.Name, Definition.StateType));
        Assert.IsType<Stock>(Definition.NewState());
    }

    [Fact]
    public async Task Every_kind_of_handler_yields_its_reply()
    {
        Actor shop = Create();

        Assert.Null(await Send(shop, "open", new Open()));
        Assert.Null(await Send(shop, "restock", new Restock(5)));
        Assert.Null(await Send(shop, "renamed", new Close()));
        Assert.Equal(13, await Send(shop, "sell", new Sell(2)));
        Assert.Equal(13, await Send(shop, "get-stock", new GetStock()));
        Assert.Equal("late", await Send(shop, "later", new Later()));
    }

    [Fact]
    public async Task A_handler_gets_the_token_and_its_failure_comes_through()
    {
        using var cancellation = new CancellationTokenSource();
        ValueTask<object?> waiting = Definition.Messages["wait"].Invoke(Create(), new Wait(), cancellation.Token);

        await cancellation.CancelAsync();

        Assert.True(Definition.Messages["wait"].TakesCancellation);
        await Assert.ThrowsAnyAsync<OperationCanceledException>(waiting.AsTask);
    }

    [Fact]
    public async Task A_handler_that_finishes_at_once_allocates_nothing()
    {
        (Actor shop, object message, MessageDefinition restock) = (Create(), new Restock(1), Definition.Messages["restock"]);
        await restock.Invoke(shop, message, default);

        long before = GC.GetAllocatedBytesForCurrentThread();
        await restock.Invoke(shop, message, default);

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
    }

    [Fact]
    public void Missing_services_are_named_but_optional_ones_are_not()
    {
        using ServiceProvider unkeyed = new ServiceCollection().AddSingleton(TimeProvider.System).BuildServiceProvider();

        var failure = Assert.Throws<StartupException>(() => CatalogBuilder.CheckServices(Catalog, unkeyed.GetRequiredService<IServiceProviderIsService>()));

        Assert.Contains("TimeProvider with the key 'till' for its parameter 'clock'", failure.Message);
        Assert.DoesNotContain("optional", failure.Message);
        CatalogBuilder.CheckServices(Catalog, Services().GetRequiredService<IServiceProviderIsService>());
    }

    [Fact]
    public void An_unknown_name_gets_the_nearest_and_a_hostile_one_stays_short_and_harmless()
    {
        string hostile = Catalog.UnknownType("\u001b[2J\n\u202e\ud800" + new string('x', 100_000)).Message;

        Assert.EndsWith("Did you mean 'shop'?", Catalog.UnknownType("SHPO").Message);
        Assert.EndsWith("Did you mean 'get-stock'?", ActorCatalog.UnknownMessage(Definition, "GetStock").Message);
        Assert.Matches("^[ -~]{1,200}$", hostile);
        Assert.EndsWith("Known: shop.", hostile);
    }

    [Fact]
    public void An_assembly_yields_its_actors_but_not_their_bases()
    {
        Type[] found = [.. CatalogBuilder.ActorsIn(typeof(Shop).Assembly)];

        Assert.Contains(typeof(Shop), found);
        Assert.DoesNotContain(typeof(Premises), found);
    }

    private static ServiceProvider Services() => new ServiceCollection().AddKeyedSingleton("till", TimeProvider.System).BuildServiceProvider();

    private static Actor Create()
    {
        Actor shop = Definition.Create(Services());
        shop.BoxedState = Definition.NewState();
        return shop;
    }

    private static ValueTask<object?> Send(Actor actor, string name, object message) => Definition.Messages[name].Invoke(actor, message, default);

    private sealed record Open : IMessage<Premises>;

    [MessageName("Renamed")]
    private sealed record Close : IMessage<Premises>;

    private sealed record Restock(int Count) : IMessage<IShop>;

    private readonly record struct Sell(int Count) : IMessage<Shop, int>;

    private sealed record GetStock : IQuery<IShop, int>;

    private sealed record Later : IMessage<Shop, string>;

    private sealed record Wait : IMessage<Shop>;

    private sealed class Stock
    {
        public int Count { get; set; }
    }

    private abstract class Premises : Actor<Stock>
    {
        public virtual void Handle(Open _) => State.Count = 1;

        public ValueTask Handle(Close _) => default;
    }

    private sealed class Shop([FromKeyedServices("till")] TimeProvider clock, Uri? optional = null) : Premises, IShop
    {
        public override void Handle(Open _) => State.Count = 10;

        public Task Handle(Restock restock)
        {
            State.Count += restock.Count;
            return Task.CompletedTask;
        }

        public int Handle(Sell sell) => State.Count -= sell.Count;

        public ValueTask<int> Handle(GetStock _) => new(State.Count);

        public async Task<string> Handle(Later _)
        {
            await Task.Yield();
            return $"late{optional}";
        }

        public Task Handle(Wait _, CancellationToken cancellation) => Task.Delay(Timeout.InfiniteTimeSpan, clock, cancellation);
    }
}

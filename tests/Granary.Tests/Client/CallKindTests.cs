using Granary.Tests.Server;
using Granary.Tests.Storage.Postgres;
using Granary.Tests.Support;
using static Granary.Tests.Server.Apprentice;

namespace Granary.Tests.Client;

/// <summary>The SDK against real silos.</summary>
public sealed class CallKindTests
{
    [Theory]
    [InlineData(DatabaseKind.Sqlite)]
    [InlineData(DatabaseKind.Postgres)]
    public async Task Tells_deletes_and_asks_keep_one_order_and_schedules_are_kept(DatabaseKind kind)
    {
        await using OperatedSilo silo = await OperatedSilo.StartAsync(kind);
        ActorRef<Apprentice> actor = silo.Sdk.Get<Apprentice>("a");
        Task unawaited = Task.WhenAll(actor.TellAsync(new Work("deleted")), actor.DeleteAsync(), actor.TellAsync(new Work("1")), actor.AskAsync(new Work("2")));
        Assert.Equal(["1", "2"], await actor.AskAsync(new Done()));
        await unawaited;

        await actor.TellAsync(new Work("tomorrow"), new SendOptions { Delay = TimeSpan.FromDays(1) });
        await actor.TellAsync(new Work("never"), new SendOptions { At = DateTimeOffset.MaxValue });
        await actor.TellAsync(new Work("past"), new SendOptions { At = DateTimeOffset.MinValue });
        await actor.TellAsync(new Work("overdue"), new SendOptions { Delay = TimeSpan.FromSeconds(-5) });
        await silo.IdleAsync();
        Assert.Equal(["1", "2", "past", "overdue"], await actor.AskAsync(new Done()));
        Assert.Equal(2, (await silo.Sdk.GetStatsAsync()).Timers);
    }

    [Fact]
    public async Task Resuming_tries_the_message_again_and_skipping_gives_it_up()
    {
        await using OperatedSilo silo = await OperatedSilo.StartAsync(DatabaseKind.Sqlite, "--Granary:Types:apprentice:PauseOnFailure=true");
        ActorRef<Apprentice> actor = silo.Sdk.Get<Apprentice>("a");
        await Task.WhenAll(actor.TellAsync(new Work("bad")), actor.TellAsync(new Work("good")));
        await silo.IdleAsync();
        await actor.ResumeAsync();
        await silo.IdleAsync();
        Assert.Equal(ErrorCodes.Paused, (await Assert.ThrowsAsync<ActorException>(() => actor.AskAsync(new Done()))).Code);

        await actor.ResumeAsync(skipMessage: true);
        Assert.Equal(["good"], await actor.AskAsync(new Done()));
        Assert.Equal(4, Assert.Single((await silo.Sdk.ListDeadLettersAsync()).Items).Attempts);
    }

    [Fact]
    public async Task A_client_leaves_a_silo_that_has_lost_its_database()
    {
        await using var database = new TestDatabase(DatabaseKind.Postgres);
        await using OperatedSilo well = await OperatedSilo.StartAsync(DatabaseKind.Sqlite);
        using var proxy = new DatabaseProxy();
        await using OperatedSilo cutOff = await OperatedSilo.JoinAsync(new(database.Settings) { ["ConnectionStrings:Granary"] = proxy.ConnectionString }, new(), "--Granary:StopTimeout=1s");

        // The two share no data, so the reply shows which of them gave it.
        await well.Sdk.Get<Apprentice>("a").AskAsync(new Work("well"));
        await using ActorClient client = await ActorClient.ConnectAsync([cutOff.Url, well.Url]);
        Assert.Empty(await client.Get<Apprentice>("a").AskAsync(new Done()));

        proxy.Dispose();
        Assert.Equal(["well"], await client.Get<Apprentice>("a").AskAsync(new Done()));
        (await cutOff.Http.ReadAsync("v1/stats")).Problem(503, "unavailable");
    }
}

using ClusterActors;
using Granary.Tests.Support;
using Xunit.Abstractions;

namespace Granary.Tests.Cluster;

[Collection(nameof(RunsAlone))]
public sealed class DeadlockTests(ITestOutputHelper output)
{
    [Fact]
    public async Task A_deadlock_across_silos_fails_one_ask_with_an_error_that_names_the_cycle()
    {
        await using var cluster = new ProcessCluster(output);
        SiloProcess[] silos = await cluster.StartAsync(3);
        ActorClient client = await cluster.ConnectAsync(silos);
        string[] ids = await Task.WhenAll(silos.Select(silo => ProcessCluster.PlaceAsync("relay", silo)));
        (string a, string b, string c) = (ids[0], ids[1], ids[2]);

        // A chain that returns to its start.
        ActorException error = await Assert.ThrowsAsync<ActorException>(() => client.Get<Relay>(a).AskAsync(new Relay.Pass([b, c, a])));
        Assert.Equal(ErrorCodes.Deadlock, error.Code);
        Assert.Contains($"relay/{c} -> relay/{a} -> relay/{b} -> relay/{c}", error.Message);

        HttpAnswer answer = await silos[1].Http.AskAsync($"relay/{a}", "pass", $$"""{"route":["{{b}}","{{c}}","{{a}}"]}""");
        Assert.Contains($"relay/{c} -> relay/{a} -> relay/{b} -> relay/{c}", answer.Problem(508, ErrorCodes.Deadlock));

        // Two chains that wait on each other: both turns are running before either asks.
        string[] gates = [cluster.NewGate(), cluster.NewGate()];
        Task<int>[] asks = [client.Get<Relay>(a).AskAsync(new Relay.Pass([b], gates[0])), client.Get<Relay>(b).AskAsync(new Relay.Pass([a], gates[1]))];
        await Task.WhenAll(gates.Select(gate => cluster.WhoPrintsAsync(Gate.WaitingLine(gate))));
        await Task.WhenAll(gates.Select(Gate.OpenAsync));
        error = await Assert.ThrowsAsync<ActorException>(() => Task.WhenAll(asks));
        Assert.Equal(ErrorCodes.Deadlock, error.Code);
        Assert.Matches($"relay/{a} -> relay/{b} -> relay/{a}|relay/{b} -> relay/{a} -> relay/{b}", error.Message);
        Assert.Equal(2, await Assert.Single(asks, ask => ask.IsCompletedSuccessfully));

        Assert.Equal(3, await client.Get<Relay>(a).AskAsync(new Relay.Pass([b, c])));
    }
}

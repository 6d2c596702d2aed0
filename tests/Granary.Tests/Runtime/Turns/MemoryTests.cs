using Granary.Tests.Support;

namespace Granary.Tests.Runtime.Turns;

public sealed class MemoryTests() : SiloHarness(DatabaseKind.Sqlite)
{
    private static readonly SendOptions Impatient = new() { WhenFull = WhenFull.Refuse };

    [Fact]
    public async Task More_state_than_fits_is_served_by_evicting_idle_actors()
    {
        Settings = Settings with { MaxActorMemory = 4 << 20 };
        await RestartAsync();
        Run grow = Stage.Act(puppet => puppet.State.Text = puppet.Id.PadRight(100_000));
        for (int id = 0; id < 60; id++)
        {
            await Puppet($"{id}").AskAsync(grow);
            Assert.InRange(Silo.Activations.All.Count(actor => actor.Weight > 0), 0, 11);
        }

        Run read = Stage.Reply((puppet, _) => Task.FromResult(puppet.State.Text.TrimEnd()));
        IEnumerable<string> ids = Enumerable.Range(0, 60).Select(id => $"{id}");
        Assert.Equal(ids, await Task.WhenAll(ids.Select(id => Puppet(id).AskAsync(read))));
        Assert.Contains("deactivate 0", Stage.Lifecycle);
    }

    [Fact]
    public async Task When_every_active_actor_is_busy_a_sleeping_one_is_refused_or_waits()
    {
        Settings = Settings with { MaxActiveActors = 1 };
        await RestartAsync();
        (TaskCompletionSource release, Task blocked) = await BlockAsync();

        Assert.Contains("MaxActiveActors", (await FailsAsync(ErrorCodes.Overloaded, Puppet("b").AskAsync(new Append(1), Impatient))).Message);
        Task<int> patient = Puppet("b").AskAsync(new Append(2));
        release.SetResult();
        await blocked;
        Assert.Equal(1, await patient);
    }

    [Fact]
    public async Task Waiting_calls_are_bounded_in_bytes_across_actors()
    {
        Settings = Settings with { MaxBufferedBytes = 100_000 };
        await RestartAsync();
        (TaskCompletionSource release, Task blocked) = await BlockAsync();
        Task large = Puppet().AskAsync(Stage.Act(_ => { }) with { Padding = new string('p', 100_000) });

        Assert.Contains("MaxBufferedBytes", (await FailsAsync(ErrorCodes.Overloaded, Puppet("b").AskAsync(new Append(1), Impatient))).Message);
        release.SetResult();
        await Task.WhenAll(blocked, large);
        Assert.Equal(1, await Puppet("b").AskAsync(new Append(2), Impatient));
    }
}

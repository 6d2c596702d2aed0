using Granary.Faults.Checking;
using Granary.Faults.History;
using Granary.Faults.Injection;
using Granary.Faults.Load;
using Granary.Faults.Rig;

namespace Granary.Faults;

/// <summary>Starts a cluster, loads it while faults strike, lets it recover, and has the result checked.</summary>
internal sealed class FaultRun(RunOptions options, Recorder recorder, RunLog log, CancellationToken interrupted)
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(90);

    public async Task<(Dictionary<string, FinalJournal> Journals, List<Violation> Violations)> RunAsync()
    {
        await using var cluster = new Cluster(options, log);
        using var workload = new Workload(cluster, recorder);
        await cluster.StartAsync();
        if ((await RetryAsync(cluster.NotReadyAsync)).Length > 0)
        {
            throw new RigException($"The silos were not ready within {Patience}, before any fault.");
        }

        await workload.ConnectAsync();
        log.Say("the cluster is ready");
        await StrikeUnderLoadAsync(cluster, workload);

        log.Say("the faults have stopped");
        Silo[] unready = await RetryAsync(cluster.NotReadyAsync);
        string[] silent = await RetryAsync(workload.ReadRegistersAsync);
        Dictionary<string, FinalJournal> journals = await DrainAsync(workload);
        log.Say("the final state is read");
        return (journals,
        [
            .. Checker.Check(recorder.Calls, journals),
            .. unready.Select(silo => new Violation(Rule.Service, $"{silo}", $"It was not ready {Patience} after the faults stopped.")),
            .. silent.Select(register => new Violation(Rule.Service, register, "It did not answer after the faults stopped.")),
            .. new[] { SiloLog.BrokenInvariants, Strike.StuckStops }.Where(path => log.Paths.GetValueOrDefault(path) > 0)
                .Select(path => new Violation(Rule.Service, "the silos", $"There were {log.Paths[path]} {path}.")),
            .. NeverAcknowledged().Select(verb => new Violation(Rule.Service, "the run", $"No {verb} was ever acknowledged, so nothing is shown about it.")),
        ]);
    }

    private async Task StrikeUnderLoadAsync(Cluster cluster, Workload workload)
    {
        var seeds = new Random(options.Seed);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(interrupted);
        Task load = workload.RunAsync(seeds, stop.Token);

        // The time starts once every kind of call works, so that a slow machine does not spend it on warming up.
        await RetryAsync(() => Task.FromResult(NeverAcknowledged()));
        stop.CancelAfter(options.Length);
        await new Schedule(options, new Random(seeds.Next()), cluster, recorder, log).RunAsync(stop.Token);
        await load.WaitAsync(interrupted);
    }

    private Verb[] NeverAcknowledged() =>
        [.. Enum.GetValues<Verb>().Except(recorder.Calls.Where(call => call.Ending == Ending.Acknowledged).Select(call => call.Verb))];

    // Journals only grow, so two equal readings in a row show a state that they all had at one moment.
    private async Task<Dictionary<string, FinalJournal>> DrainAsync(Workload workload)
    {
        Dictionary<string, FinalJournal> journals = [];
        await RetryAsync<string>(async () =>
        {
            Dictionary<string, FinalJournal> before = journals;
            journals = await workload.ReadJournalsAsync();
            return
            [
                .. Checker.JournalsOf(recorder.Calls).Where(id => !journals.TryGetValue(id, out FinalJournal? now) || before.GetValueOrDefault(id)?.Lines.Count != now.Lines.Count),
                .. new EchoCheck(recorder.Calls, journals).Run().Where(violation => violation.Rule == Rule.Undelivered).Select(violation => violation.Actor),
            ];
        });
        return journals;
    }

    /// <summary>Repeats a step until it reports nothing left, or patience runs out. Returns what is left.</summary>
    private async Task<T[]> RetryAsync<T>(Func<Task<T[]>> step)
    {
        TimeSpan until = recorder.Elapsed + Patience;
        T[] left;
        while ((left = await step().WaitAsync(interrupted)).Length > 0 && recorder.Elapsed < until)
        {
            await Task.Delay(500, interrupted);
        }

        return left;
    }
}

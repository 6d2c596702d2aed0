using System.Globalization;
using Granary;
using Granary.Bench.Driver;
using Granary.Bench.Driver.Rig;
using Granary.Bench.Driver.Workloads;
using Npgsql;

CultureInfo.DefaultThreadCurrentCulture = CultureInfo.InvariantCulture;

var options = new Options(args.Skip(1));
IWorkload? workload = args.FirstOrDefault() switch
{
    "asks" => new AsksWorkload(options),
    "backlog" => new BacklogWorkload(options),
    "timers" => new TimersWorkload(options),
    _ => null,
};
if (workload is null)
{
    await Console.Error.WriteLineAsync("Start this program with bench/run, which lists the workloads.");
    return 2;
}

TimeSpan limit = options.Seconds("time-limit", 600, "after which the run fails");
string usage = $"Usage: bench/run {args[0]} [--option value ...]\n\n{options.Help}";
if (args is [_, "--help"])
{
    Console.WriteLine(usage);
    return 0;
}

if (options.Problems is [_, ..] problems)
{
    await Console.Error.WriteLineAsync($"{string.Join('\n', problems)}\n\n{usage}");
    return 2;
}

var report = new Report(Console.Out);
try
{
    await using Database database = await Database.OpenAsync(RunEnvironment.Postgres);
    await using var silo = new Silo();
    report.Paragraph($"Method: {workload.Method}");
    report.Paragraph($"Machine: {await Machine.DescribeAsync(database)}");

    Task run = workload.RunAsync(silo, database, report);
    await run.WaitAsync(limit, TimeProvider.System).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    if (!run.IsCompletedSuccessfully || report.HasFailed)
    {
        await Console.Error.WriteLineAsync($"The end of the silo's log:\n{silo.Log}\n");
    }

    await (run.IsCompleted ? run : throw new BenchException($"The run passed its --time-limit of {limit.TotalSeconds} s."));
    return report.HasFailed ? 1 : 0;
}
catch (Exception failure) when (failure is BenchException or ActorException or NpgsqlException)
{
    await Console.Error.WriteLineAsync($"FAILED: {failure.Message}");
    return 1;
}

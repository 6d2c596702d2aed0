using System.Runtime.InteropServices;
using Granary.Faults;
using Granary.Faults.History;
using Granary.Faults.Rig;

// Exits with 0 if every promise held, 1 if one did not, and 2 if the run could not be carried out.
if (args.Contains("--help"))
{
    Console.WriteLine(RunOptions.Usage);
    return 0;
}

using var interrupted = new CancellationTokenSource();
using var onInterrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Interrupt);
using var onTerminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Interrupt);
string? directory = null;
try
{
    RunOptions options = OperatingSystem.IsLinux() ? RunOptions.Parse(args) : throw new RigException("The fault run needs Linux.");
    directory = Directory.CreateDirectory(Path.Combine(options.Output, $"seed-{options.Seed}-{TimeProvider.System.GetUtcNow():yyyyMMdd-HHmmss}")).FullName;
    var recorder = new Recorder();
    var log = new RunLog(directory, recorder);
    log.Say($"--seed {options.Seed} --seconds {options.Length.TotalSeconds} --store {(options.Postgres is null ? "embedded" : "postgres")} --only {string.Join(',', options.Faults)}");

    var (journals, violations) = await new FaultRun(options, recorder, log, interrupted.Token).RunAsync();
    Report.Print(recorder.Calls, journals, violations, log);
    if (violations.Count > 0)
    {
        Report.Save(recorder.Calls, journals, violations, log);
        Console.WriteLine($"\nFAILED: seed {options.Seed} had {violations.Count} violations. Its history and logs are in {directory}");
        return 1;
    }

    Directory.Delete(directory, recursive: true);
    Console.WriteLine($"\nPassed: seed {options.Seed} had {log.Faults.Values.Sum()} faults, {recorder.Calls.Count} calls and no violation.");
    return 0;
}
catch (Exception failure)
{
    await Console.Error.WriteLineAsync(failure is RigException ? failure.Message : interrupted.IsCancellationRequested ? "Interrupted." : failure.ToString());
    await Console.Error.WriteAsync(directory is null ? "" : $"The logs are in {directory}\n");
    return 2;
}

// The run has processes to end before it may go.
void Interrupt(PosixSignalContext signal)
{
    signal.Cancel = true;
    interrupted.Cancel();
}

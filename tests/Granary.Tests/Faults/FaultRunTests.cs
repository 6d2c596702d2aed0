using System.Diagnostics;
using Xunit.Abstractions;

namespace Granary.Tests.Faults;

/// <summary>Short fault runs. They have the cores to themselves, and leave out the two faults that need more than PostgreSQL.</summary>
[Collection(nameof(FaultRunTests))]
[CollectionDefinition(nameof(FaultRunTests), DisableParallelization = true)]
public sealed class FaultRunTests(ITestOutputHelper output)
{
    [Theory]
    [InlineData("postgres", "50")]
    [InlineData("embedded", "15")]
    public async Task The_promises_hold_under_faults(string store, string seconds)
    {
        string[] arguments =
        [
            Path.Combine(AppContext.BaseDirectory, "Granary.Faults.dll"), "--silo", Path.Combine(AppContext.BaseDirectory, "Granary.Silo.dll"),
            "--seed", "1", "--seconds", seconds, "--store", store, "--without", "partition,clock",
        ];
        using Process run = Process.Start(new ProcessStartInfo(Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet", arguments)
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        });
        string report = string.Concat(await Task.WhenAll(run.StandardOutput.ReadToEndAsync(), run.StandardError.ReadToEndAsync()));
        await run.WaitForExitAsync();

        output.WriteLine(report);
        Assert.True(run.ExitCode == 0, report);
        Assert.Matches("had [1-9][0-9]* faults", report);
    }
}

using System.Text.Json;
using Granary.Client.Operations;
using Microsoft.Extensions.Logging;
using Orleans.Services;

namespace Granary.Runtime.Operations;

/// <summary>How silos reach each other's <see cref="SiloCensus"/>.</summary>
[Alias("granary.census")]
internal interface ICensusService : IGrainService
{
    /// <summary>A <see cref="SiloReport"/>, as JSON.</summary>
    [Alias("report")]
    Task<byte[]> ReportAsync();

    /// <inheritdoc cref="SiloCensus.CommitsIfAtRest"/>
    [Alias("at-rest")]
    Task<long?> CommitsIfAtRestAsync();
}

/// <summary>Orleans runs one on every silo.</summary>
internal sealed class CensusService(GrainId id, Silo silo, ILoggerFactory logs, SiloCensus census) : GrainService(id, silo, logs), ICensusService
{
    public async Task<byte[]> ReportAsync() => JsonSerializer.SerializeToUtf8Bytes(await census.ReportAsync(), OperationsJson.Options);

    // Off this service's one scheduler, so that a long walk does not hold up a report.
    public Task<long?> CommitsIfAtRestAsync() => Task.Run(census.CommitsIfAtRest);
}

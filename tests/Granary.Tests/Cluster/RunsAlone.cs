namespace Granary.Tests.Cluster;

/// <summary>Tests that start several processes or a build. They run one at a time, after all the others.</summary>
[CollectionDefinition(nameof(RunsAlone), DisableParallelization = true)]
public sealed class RunsAlone;

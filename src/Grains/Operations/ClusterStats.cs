namespace Granary;

/// <summary>A cluster at about one moment. On a large one, the counts of actors and of stored messages can be a few seconds old.</summary>
public sealed record ClusterStats
{
    /// <summary>How many actors are in memory on the <see cref="Silos"/>.</summary>
    public long ActiveActors { get; init; }

    /// <summary>The same by type name. A type with none is left out.</summary>
    public IReadOnlyDictionary<string, long> ActiveActorsByType { get; init; } = new Dictionary<string, long>();

    /// <summary>Messages handled each second, over about the last five.</summary>
    public double TurnsPerSecond { get; init; }

    /// <summary>How many stored messages wait in line, those of paused actors included.</summary>
    public long Backlog { get; init; }

    /// <summary>How long the oldest of them has waited; zero if there is none.</summary>
    public double BacklogAgeSeconds { get; init; }

    /// <summary>How many timers and scheduled tells are stored.</summary>
    public long Timers { get; init; }

    /// <summary>How many dead letters are stored.</summary>
    public long DeadLetters { get; init; }

    /// <summary>How many actors wait to be resumed.</summary>
    public long PausedActors { get; init; }

    /// <summary>Whether the backlog, its age, the timers, the dead letters or the paused actors were too many to count exactly.</summary>
    public bool IsEstimate { get; init; }

    /// <summary>The live silos. One that does not answer within two seconds is left out, here and from the totals.</summary>
    public IReadOnlyList<SiloStats> Silos { get; init; } = [];

    /// <summary>Up to ten active actors, those with the most turns since they woke first.</summary>
    public IReadOnlyList<ActorStats> Busiest { get; init; } = [];

    /// <summary>Up to ten actors that are in a handler or a hook, the one that has run longest first.</summary>
    public IReadOnlyList<ActorStats> LongestRunning { get; init; } = [];
}

/// <summary>One live silo.</summary>
public sealed record SiloStats
{
    /// <summary>Its silo-to-silo endpoint and its generation, as <c>10.0.0.5:11111@123</c>. A restart changes it.</summary>
    public required string Address { get; init; }

    /// <summary>How many actors are in its memory.</summary>
    public long ActiveActors { get; init; }

    /// <summary>Messages handled each second, over about the last five.</summary>
    public double TurnsPerSecond { get; init; }

    /// <summary>Handlers and hooks that were abandoned at their time limit, and have still not returned.</summary>
    public long AbandonedTurns { get; init; }

    /// <summary>Messages handled since it started. It is always current.</summary>
    public long Turns { get; init; }

    /// <summary>Batches of commits that it has sent to the database since it started. It is always current.</summary>
    public long CommitRoundTrips { get; init; }
}

/// <summary>One active actor.</summary>
public sealed record ActorStats
{
    /// <summary>Its type and ID.</summary>
    public ActorAddress Actor { get; init; }

    /// <summary>The <see cref="SiloStats.Address"/> of the silo that it is on.</summary>
    public required string Silo { get; init; }

    /// <summary>Messages handled since it woke.</summary>
    public long Turns { get; init; }

    /// <summary>How many callers wait behind the running turn.</summary>
    public int WaitingCalls { get; init; }

    /// <summary>The name of the message that it is handling, or <c>(activate)</c>, <c>(deactivate)</c> or <c>(dispose)</c>; null between turns.</summary>
    public string? Running { get; init; }

    /// <summary>How long that has run; zero between turns.</summary>
    public double RunningSeconds { get; init; }
}

namespace Granary.Runtime.Settings;

/// <summary>The settings that can differ between actor types.</summary>
internal sealed record ActorTypeSettings
{
    /// <summary>How long an actor stays in memory after its last message. At least 1 second.</summary>
    public TimeSpan IdleTimeout { get; init; } = TimeSpan.FromMinutes(2);

    /// <summary>How long a handler or a hook may run before its token is cancelled and its turn is void.</summary>
    public TimeSpan HandlerTimeout { get; init; } = TimeSpan.FromSeconds(30);

    /// <summary>How many calls may wait for one actor.</summary>
    public int MaxWaitingAsks { get; init; } = 10_000;
}

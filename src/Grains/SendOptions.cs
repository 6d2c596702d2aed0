namespace Granary;

/// <summary>Settings for one call.</summary>
public sealed record SendOptions
{
    /// <summary>
    /// Makes the call safe to repeat, from any process: for 24 hours, the same key at the same actor gets the first reply or
    /// rejection and has no second effect. From 1 to 256 bytes of UTF-8. Queries ignore it.
    /// </summary>
    public string? IdempotencyKey { get; init; }

    /// <summary>How long to wait, re-sends included. A message that is not durable by then never takes effect. The default is the client's, 30 seconds.</summary>
    public TimeSpan? Timeout { get; init; }
}

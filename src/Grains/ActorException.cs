namespace Granary;

/// <summary>Whether a failed call may have changed its actor.</summary>
public enum Outcome
{
    /// <summary>The message did not take effect, and never will.</summary>
    NotApplied,

    /// <summary>The message may or may not have taken effect. Send it again only with the same idempotency key.</summary>
    Unknown,
}

/// <summary>A call failed for any reason other than the actor's own <see cref="RejectedException"/>.</summary>
/// <param name="code">One of <see cref="ErrorCodes"/>.</param>
/// <param name="outcome">Whether the message may have taken effect.</param>
/// <param name="message">What went wrong.</param>
/// <param name="innerException">The cause, where it arose in this process.</param>
public sealed class ActorException(string code, Outcome outcome, string message, Exception? innerException = null)
    : Exception(message, innerException)
{
    /// <summary>One of <see cref="ErrorCodes"/>. Codes are stable; messages are not.</summary>
    public string Code { get; } = code;

    /// <summary>Whether the message may have taken effect.</summary>
    public Outcome Outcome { get; } = outcome;
}

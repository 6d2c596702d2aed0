namespace Granary.Client.Sending;

/// <summary>How one transmission ended. The numbers are stored with receipts.</summary>
internal enum AnswerKind : byte
{
    /// <summary>The turn committed.</summary>
    Replied = 0,

    /// <summary>The actor said no. No transmission of this message took effect.</summary>
    Rejected = 1,

    /// <summary>The turn failed. No transmission of this message took effect.</summary>
    Failed = 2,

    /// <summary>This transmission had no effect, and sending it again is pointless.</summary>
    Refused = 3,

    /// <summary>This transmission had no effect. Send it again.</summary>
    Resend = 4,

    /// <summary>This transmission may have taken effect. Send it again to find out.</summary>
    Lost = 5,
}

/// <summary>What comes back for one transmission of a message.</summary>
/// <param name="Kind">How it ended.</param>
/// <param name="Reply">The reply as UTF-8 JSON, if the turn committed and the message has one.</param>
/// <param name="Error">Set for every kind but <see cref="AnswerKind.Replied"/>.</param>
internal readonly record struct Answer(AnswerKind Kind, byte[]? Reply, AnswerError? Error)
{
    public static Answer Replied(byte[]? reply) => new(AnswerKind.Replied, reply, null);

    public static Answer Rejected(string code, string message, int status) => new(AnswerKind.Rejected, null, new(code, message) { Status = status });

    public static Answer Failed(string code, string message, Exception? cause = null) => new(AnswerKind.Failed, null, new(code, message) { Cause = cause });

    public static Answer Refused(string code, string message) => new(AnswerKind.Refused, null, new(code, message));

    public static Answer Resend(string code, string message) => new(AnswerKind.Resend, null, new(code, message));

    public static Answer Lost(string message) => new(AnswerKind.Lost, null, new(ErrorCodes.Unavailable, message));
}

/// <summary>Why a message has no reply, in words that are safe to show to a remote caller.</summary>
internal sealed record AnswerError(string Code, string Message)
{
    /// <summary>The HTTP status of a rejection; 0 otherwise.</summary>
    public int Status { get; init; }

    /// <summary>The handler's exception, for a caller in the same process. It is never stored or sent.</summary>
    public Exception? Cause { get; init; }
}

namespace Granary.Runtime.Storage;

/// <summary>How a stored message has fared so far.</summary>
/// <param name="Attempts">Runs that ended in a fault.</param>
/// <param name="Starts">Runs since the last fault that were recorded before they began, and never ended.</param>
/// <param name="RetryAt">It must not run again before this; null if it never failed.</param>
/// <param name="ErrorCode">The last fault's code.</param>
/// <param name="Error">The last fault's text.</param>
internal sealed record Tries(int Attempts, int Starts, long? RetryAt, string? ErrorCode, string? Error)
{
    public static Tries None { get; } = new(0, 0, null, null, null);
}

/// <summary>A message that the committing actor gives up on. Its row, if it has one, is in <see cref="ActorCommit.Handled"/>.</summary>
/// <param name="Message">The message; <see cref="NewMessage.Tries"/> holds its attempts and its error.</param>
/// <param name="SentAt">When it was first stored or accepted.</param>
internal sealed record NewDeadLetter(NewMessage Message, long SentAt);

/// <summary>A message for each supervisor of the committing actor. Each copy's ID is this one followed by something of the store's choosing.</summary>
internal sealed record Notice(string MessageId, string Name, byte[] Body);

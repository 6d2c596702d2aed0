namespace Granary.Server.Sockets;

/// <summary>What one socket may cost its silo.</summary>
internal sealed record SocketLimits
{
    /// <summary>Past this many unanswered messages, more are answered <c>resend</c>.</summary>
    public int MaxUnanswered { get; init; } = 100_000;

    /// <summary>Once unanswered messages hold this many bytes, more are answered <c>resend</c>.</summary>
    public long MaxUnansweredBytes { get; init; } = 64 << 20;

    /// <summary>While this many bytes of answers wait for the client to read them, its frames are not read.</summary>
    public long PauseAtAnswerBytes { get; init; } = 16 << 20;

    /// <summary>Messages already taken still get answers during a pause. Past this many bytes, large ones are answered <c>lost</c>.</summary>
    public long MaxAnswerBytes { get; init; } = 64 << 20;

    public TimeSpan HelloTimeout { get; init; } = TimeSpan.FromSeconds(10);

    /// <summary>How long a stopping silo waits for the answers to messages that it has taken.</summary>
    public TimeSpan DrainTimeout { get; init; } = TimeSpan.FromSeconds(5);

    /// <summary>How long a client gets to read the last frames and return the close.</summary>
    public TimeSpan CloseTimeout { get; init; } = TimeSpan.FromSeconds(2);

    /// <summary>How often a quiet client gets a WebSocket ping, and how long it has to return it.</summary>
    public TimeSpan KeepAlive { get; init; } = TimeSpan.FromSeconds(30);
}

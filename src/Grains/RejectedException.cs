namespace Granary;

/// <summary>An actor's considered "no". The turn is rolled back and never retried, and the caller sees the code and the message.</summary>
public sealed class RejectedException : Exception
{
    /// <summary>Rejects the message that is being handled.</summary>
    /// <param name="code">A stable word that callers can branch on, such as <c>insufficient-funds</c>.</param>
    /// <param name="message">An explanation that is safe to show to the caller.</param>
    public RejectedException(string code, string message)
        : base(message)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(code);
        Code = code;
    }

    /// <summary>The actor's own word for why it said no.</summary>
    public string Code { get; }

    /// <summary>The status that HTTP callers get: 409, unless set to another from 400 to 499.</summary>
    public int StatusCode
    {
        get;
        init => field = value is >= 400 and <= 499
            ? value
            : throw new ArgumentOutOfRangeException(nameof(StatusCode), value, "A rejection's status must be from 400 to 499.");
    } = 409;
}

namespace Granary.Client.Sending;

/// <summary>Carries envelopes toward their actors. It may reorder them and lose them, but must say so.</summary>
internal interface ITransport
{
    /// <summary>The database's time in Unix milliseconds, estimated never to be ahead of it. Null until it is first known.</summary>
    long? Now { get; }

    /// <summary>
    /// Never blocks or throws. Answers exactly once, on any thread and possibly before it returns; an envelope whose fate
    /// cannot be learned is answered <see cref="AnswerKind.Lost"/>. An answer that comes after the deadline may be left out.
    /// </summary>
    void Send(Envelope envelope, IAnswerSink sink);
}

/// <summary>Takes answers. It must not block or throw, since it runs on the path of other callers' answers.</summary>
internal interface IAnswerSink
{
    void OnAnswer(Envelope envelope, Answer answer);
}

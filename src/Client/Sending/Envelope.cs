namespace Granary.Client.Sending;

/// <summary>One transmission of one message, with what its actor needs to take it once and in order.</summary>
internal sealed record Envelope
{
    /// <summary>The sender's random ID.</summary>
    public required Guid Sender { get; init; }

    /// <summary>Rises with each of the sender's messages, from 1, and is the same in every re-send.</summary>
    public required long Number { get; init; }

    /// <summary>The sender's nearest earlier message to this actor that is still unanswered, or 0. This one is not admitted before it.</summary>
    public long Previous { get; init; }

    /// <summary>The sender will never ask again for the outcome of a message to this actor numbered this or lower.</summary>
    public long Confirmed { get; init; }

    /// <summary>Unix milliseconds by the database's clock, the same in every re-send. After it the message cannot become durable.</summary>
    public required long Deadline { get; init; }

    public required Letter Letter { get; init; }
}

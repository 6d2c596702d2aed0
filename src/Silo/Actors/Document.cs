using System.Text.Json;

namespace Granary.Silo.Actors;

/// <summary>Any JSON value, with a revision that counts its writes. It starts as null at revision 0, and again when its time to live is over.</summary>
[ActorType("document")]
internal sealed class Document : Actor<Document.Snapshot>
{
    public Snapshot Handle(Put put)
    {
        Require(put.Value, put.IfRevision);
        if (put.Ttl is { } ttl)
        {
            ExpireAfter(ttl > TimeSpan.Zero ? ttl : throw new RejectedException(ErrorCodes.InvalidMessage, "'ttl' must be above zero.") { StatusCode = 400 });
        }
        else
        {
            CancelExpiry();
        }

        return Store(put.Value);
    }

    public Snapshot Handle(Patch patch)
    {
        Require(patch.Value, patch.IfRevision);
        return Store(MergePatch.Apply(State.Value ?? default, patch.Value));
    }

    public Snapshot Handle(Get _) => State;

    private void Require(JsonElement value, long? revision)
    {
        if (value.ValueKind == JsonValueKind.Undefined)
        {
            throw new RejectedException(ErrorCodes.InvalidMessage, "The message has no 'value'.") { StatusCode = 400 };
        }

        if (revision is not null && revision != State.Revision)
        {
            throw new RejectedException("revision-mismatch", $"The document is at revision {State.Revision}, not {revision}.");
        }
    }

    private Snapshot Store(JsonElement value) =>
        State = new Snapshot { Revision = State.Revision + 1, Value = value.ValueKind == JsonValueKind.Null ? null : value };

    public sealed record Put(JsonElement Value, long? IfRevision = null, TimeSpan? Ttl = null) : IMessage<Document, Snapshot>;

    public sealed record Patch(JsonElement Value, long? IfRevision = null) : IMessage<Document, Snapshot>;

    public sealed record Get : IQuery<Document, Snapshot>;

    public sealed record Snapshot
    {
        public long Revision { get; init; }

        public JsonElement? Value { get; init; }
    }
}

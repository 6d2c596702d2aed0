using Granary.Client.Sending;
using Granary.Json;

namespace Granary.Runtime.Delivery;

/// <summary>
/// A silo's own senders. They are kept apart because a sender's calls to an actor wait for each other and share one limit:
/// callers who wait for room must hold up neither a running turn nor a request that wants a prompt refusal.
/// </summary>
internal sealed class Senders(ITransport transport, SenderLimits limits, ActorJson json, TimeProvider time) : IDisposable
{
    public Sender OfTurns { get; } = new(transport, limits, json, time);

    public Sender OfProcess { get; } = new(transport, limits, json, time);

    public Sender OfHttp { get; } = new(transport, limits, json, time);

    public void Dispose()
    {
        OfTurns.Dispose();
        OfProcess.Dispose();
        OfHttp.Dispose();
    }
}

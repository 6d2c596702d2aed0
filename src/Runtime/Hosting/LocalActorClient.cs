using Granary.Contracts;
using Granary.Runtime.Delivery;

namespace Granary.Runtime.Hosting;

/// <summary>The client inside a silo's process. Used from a handler, it joins that handler's turn.</summary>
internal sealed class LocalActorClient(Senders senders) : IActorClient, ICaller
{
    public ActorRef<TActor> Get<TActor>(string id) => new(this, id);

    public Task<TReply> CallAsync<TReply>(CallKind kind, ActorAddress to, object? message, SendOptions? options, CancellationToken cancellation) =>
        (AmbientTurn.Current ?? (ICaller)senders.OfProcess).CallAsync<TReply>(kind, to, message, options, cancellation);
}

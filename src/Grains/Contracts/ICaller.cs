namespace Granary.Contracts;

/// <summary>What stands behind an <see cref="ActorRef{TActor}"/>: a client, or a running turn.</summary>
internal interface ICaller
{
    /// <summary>Asks an actor. With <see cref="NoReply"/> as the reply type, whatever comes back is ignored.</summary>
    Task<TReply> AskAsync<TReply>(ActorAddress to, object message, SendOptions? options, CancellationToken cancellation);
}

/// <summary>The reply type of a call whose caller wants none.</summary>
internal readonly struct NoReply;

using Granary.Contracts;

namespace Granary;

/// <summary>A reference to one actor, which accepts only that actor's messages. It stays valid while the actor sleeps or moves.</summary>
/// <typeparam name="TActor">The actor class, or an interface marked <see cref="ActorTypeAttribute"/>.</typeparam>
public sealed class ActorRef<TActor>
{
    private readonly ICaller _caller;

    internal ActorRef(ICaller caller, string id)
    {
        _caller = caller;
        Address = WireNames.AddressOf<TActor>(id);
    }

    /// <summary>The actor's type name and ID.</summary>
    public ActorAddress Address { get; }

    /// <summary>Sends a message, and returns its reply once the turn has committed.</summary>
    /// <exception cref="RejectedException">The actor said no, and nothing changed.</exception>
    /// <exception cref="ActorException">The call failed; its outcome says whether the message may have taken effect.</exception>
    /// <exception cref="OperationCanceledException">The caller stopped waiting. The message may still take effect.</exception>
    public Task<TReply> AskAsync<TReply>(IMessage<TActor, TReply> message, SendOptions? options = null, CancellationToken cancellation = default) =>
        _caller.AskAsync<TReply>(Address, message, options, cancellation);

    /// <inheritdoc cref="AskAsync{TReply}(IMessage{TActor, TReply}, SendOptions?, CancellationToken)"/>
    public Task<TReply> AskAsync<TReply>(IMessage<TActor, TReply> message, CancellationToken cancellation) =>
        AskAsync(message, null, cancellation);

    /// <summary>Sends a message, and completes once its turn has committed.</summary>
    /// <inheritdoc cref="AskAsync{TReply}(IMessage{TActor, TReply}, SendOptions?, CancellationToken)" path="/exception"/>
    public Task AskAsync(IMessage<TActor> message, SendOptions? options = null, CancellationToken cancellation = default) =>
        _caller.AskAsync<NoReply>(Address, message, options, cancellation);

    /// <inheritdoc cref="AskAsync(IMessage{TActor}, SendOptions?, CancellationToken)"/>
    public Task AskAsync(IMessage<TActor> message, CancellationToken cancellation) => AskAsync(message, null, cancellation);

    /// <summary>The address as <c>type/id</c>.</summary>
    public override string ToString() => Address.ToString();
}

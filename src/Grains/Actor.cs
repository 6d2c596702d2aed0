using Granary.Contracts;

namespace Granary;

/// <summary>
/// An actor with no stored state. Its public <c>Handle</c> methods run one at a time, and its constructor takes injected
/// services. Derive from <see cref="Actor{TState}"/> to keep state.
/// </summary>
public abstract class Actor
{
    /// <summary>The ID that this actor was addressed by. It is available from <see cref="OnActivateAsync"/> on.</summary>
    protected string Id => Turn.Self.Id;

    /// <summary>
    /// Identifies the message being handled, and stays the same if its handler runs again after a crash.
    /// Use it as the idempotency key of whatever the handler does outside Granary.
    /// </summary>
    protected string MessageId => Turn.MessageId;

    /// <summary>The latest turn that this instance ran.</summary>
    internal ITurn Turn
    {
        get => field ?? throw new InvalidOperationException($"{GetType().Name} is not active yet. Move this code from its constructor to OnActivateAsync.");
        set;
    }

    /// <summary>The state, for the runtime to load and save without knowing its type.</summary>
    internal virtual object? BoxedState
    {
        get => null;
        set { }
    }

    /// <summary>Runs before this instance's first message, with its state loaded. It is a turn: what it changes commits, unless it throws.</summary>
    protected internal virtual ValueTask OnActivateAsync(CancellationToken cancellation) => default;

    /// <summary>
    /// Runs as a last turn when the actor goes to sleep or its silo stops. It does not run after a crash or a fault, so nothing
    /// may depend on it. Release resources in <see cref="IDisposable.Dispose"/> or <see cref="IAsyncDisposable.DisposeAsync"/>.
    /// </summary>
    protected internal virtual ValueTask OnDeactivateAsync(CancellationToken cancellation) => default;

    /// <summary>
    /// Asks another actor and returns its reply. That actor commits on its own, so the ask is not undone if this turn fails;
    /// if this turn runs again, it gets the first answer.
    /// </summary>
    protected Task<TReply> AskAsync<TActor, TReply>(string id, IMessage<TActor, TReply> message, CancellationToken cancellation = default) =>
        CallingTurn.AskAsync<TReply>(WireNames.AddressOf<TActor>(id), message, null, cancellation);

    /// <summary>Asks another actor, and completes once that actor has committed. The ask is not undone if this turn fails.</summary>
    protected Task AskAsync<TActor>(string id, IMessage<TActor> message, CancellationToken cancellation = default) =>
        CallingTurn.AskAsync<NoReply>(WireNames.AddressOf<TActor>(id), message, null, cancellation);

    // Work left running by an earlier turn still carries that turn, which refuses it, and so cannot join a later one.
    private ITurn CallingTurn => AmbientTurn.Current is { } ambient && ambient.Self == Turn.Self ? ambient : Turn;
}

/// <summary>An actor whose state is loaded before its first message and committed with every turn that changes it.</summary>
/// <typeparam name="TState">A class or record that is stored as JSON. A new actor starts with <c>new TState()</c>.</typeparam>
public abstract class Actor<TState> : Actor
    where TState : class, new()
{
    private TState? _state;

    /// <summary>Change it in place or replace it. If the handler throws, it goes back to what it was before the turn.</summary>
    protected TState State
    {
        get => _state ?? throw new InvalidOperationException($"{GetType().Name}'s state is not loaded yet. Move this code from its constructor to OnActivateAsync.");
        set => _state = value ?? throw new ArgumentNullException(nameof(value), "An actor's state cannot be null.");
    }

    internal override object? BoxedState
    {
        get => _state;
        set => _state = (TState?)value;
    }
}

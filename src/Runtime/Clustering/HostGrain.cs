using System.Collections.Frozen;
using Granary.Client.Sending;
using Granary.Runtime.Catalog;
using Granary.Runtime.Delivery;
using Granary.Runtime.Turns;
using Orleans.Concurrency;

namespace Granary.Runtime.Clustering;

/// <summary>How silos reach an actor. The key is its address, as <c>type/id</c>.</summary>
[Alias("granary.host")]
internal interface IHostGrain : IGrainWithStringKey
{
    [Alias("deliver")]
    Task<WireAnswer> DeliverAsync(WireEnvelope envelope);

    /// <summary>False if the activation was on its way out, and another call will find a new one.</summary>
    [Alias("wake")]
    Task<bool> WakeAsync();

    [Alias("inspect")]
    Task<WireObstacle?> InspectAsync(string askKey);

    [Alias("withdraw")]
    Task<bool> WithdrawAsync(string askKey, string reason);
}

/// <summary>
/// Gives one activation a place in Orleans' directory, and nothing more: ordering, turns and idleness are the activation's own.
/// The two end together, so after a failed fence the directory decides afresh where the actor lives.
/// </summary>
[Reentrant]
[GrainType("granary.host")]
internal sealed class HostGrain(SiloServices silo) : Grain, IHostGrain
{
    private Activation _activation = null!;

    public override Task OnActivateAsync(CancellationToken cancellationToken)
    {
        string[] parts = this.GetPrimaryKeyString().Split('/', 2);
        ActorDefinition type = silo.Catalog.Types.GetValueOrDefault(parts[0]) ?? Unknown(parts[0]);
        IGrainContext context = GrainContext;
        _activation = new Activation(new ActorAddress(type.Name, parts[1]), type, silo, ended =>
        {
            silo.Activations.Remove(ended);
            context.Deactivate(new DeactivationReason(DeactivationReasonCode.ApplicationRequested, "The activation has ended."));

            // After a failure the sweep does this, at a pace that cannot become a tight loop.
            if (ended.StoppedInOrder && !ended.Inbox.IsEmpty && !ended.IsHalted)
            {
                silo.Alarms.Set(ended.Address, silo.Clock.Now + 10);
            }
        });

        // Calls from this silo bypass the grain, so Orleans cannot tell when it is idle.
        DelayDeactivation(Timeout.InfiniteTimeSpan);
        silo.Activations.Add(_activation);
        return Task.CompletedTask;
    }

    public override async Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken)
    {
        // A stopping silo has already given its turns their time. One that is still running must not keep it in the cluster.
        if (silo.Activations.IsDraining && _activation.IsClosed)
        {
            return;
        }

        await using (cancellationToken.Register(_activation.Abort))
        {
            await _activation.StopAsync().WaitAsync(cancellationToken);
        }
    }

    public Task<WireAnswer> DeliverAsync(WireEnvelope envelope)
    {
        var answer = new AnswerTask();
        _activation.Post(envelope.Unpack(_activation.Address), answer);
        return answer.Task;
    }

    public Task<bool> WakeAsync() => Task.FromResult(_activation.Wake());

    public Task<WireObstacle?> InspectAsync(string askKey) =>
        Task.FromResult(DeadlockDetector.Inspect(_activation, askKey) is { } obstacle ? WireObstacle.Pack(obstacle) : null);

    public Task<bool> WithdrawAsync(string askKey, string reason) => Task.FromResult(DeadlockDetector.Withdraw(_activation, askKey, reason));

    // A type that is no longer deployed handles nothing, so its stored messages become dead letters and its state is left alone.
    private static ActorDefinition Unknown(string name) => new()
    {
        Name = name,
        ActorClass = typeof(Actor),
        StateType = null,
        Create = _ => throw new InvalidOperationException($"This silo has no actor type '{name}'."),
        NewState = () => null,
        Messages = FrozenDictionary<string, MessageDefinition>.Empty,
    };

    private sealed class AnswerTask() : TaskCompletionSource<WireAnswer>(TaskCreationOptions.RunContinuationsAsynchronously), IAnswerSink
    {
        public void OnAnswer(Envelope envelope, Answer answer) => TrySetResult(WireAnswer.Pack(answer));
    }
}

using Granary.Client.Sending;
using Granary.Runtime.Commits;
using Granary.Runtime.Delivery;
using Granary.Runtime.Storage;
using Granary.Runtime.Timers;

namespace Granary.Runtime.Turns;

/// <summary>Ends a turn: all of its effects join the open commit, or none does. Runs under the activation's lock.</summary>
internal readonly struct Settlement(Activation owner)
{
    private FailurePolicy Policy => new(owner);

    public void Apply(Turn turn, TurnResult result)
    {
        Answer answer = result.Answer;
        if (answer.Kind == AnswerKind.Failed)
        {
            owner.Silo.Log.Faulted(answer.Error!.Cause, owner.Address, answer.Error.Message);
        }

        if (turn.Kind == TurnKind.Dispose || owner.IsClosed)
        {
            return;
        }

        Arrival? message = turn.Message;
        bool tooLate = turn.Kind == TurnKind.Message && message!.HasExpired(owner.Silo.Clock.Now);
        if (answer.Kind == AnswerKind.Replied && !tooLate)
        {
            Succeed(turn, result);
            return;
        }

        turn.Instance.NeedsRestore = true;
        turn.Instance.IsSpent |= answer.Kind == AnswerKind.Failed || turn.Kind != TurnKind.Message;

        // An activation fails the message that it was for, if that is still at the head.
        if (turn.Kind == TurnKind.Message || (message is not null && owner.Loop.TryTake(message)))
        {
            Fail(message!, answer, turn.Asks);
        }
    }

    /// <summary>Ends a message that had no effect.</summary>
    public void Fail(Arrival message, Answer failure, TurnAsks? asks = null)
    {
        if (message.HasExpired(owner.Silo.Clock.Now))
        {
            owner.Decisions.RefuseExpired(message);
        }
        else if (message is { Envelope: not null } && (!message.IsTell || failure.Kind == AnswerKind.Refused))
        {
            owner.Decisions.Answer(message, failure, writes: !message.IsQuery && failure.Kind != AnswerKind.Refused);
        }
        else if (Policy.OnFailure(message, failure))
        {
            // A replay should ask again whatever was not granted.
            ReleaseReceipts(asks?.All.Where(ask => !ask.Succeeded));
        }
    }

    /// <summary>Removes the state and the timers. What the actor remembers of its senders stays, so no re-send brings it back.</summary>
    public void Delete(bool abandonBacklog)
    {
        Policy.Notify(SupervisionEvent.Deleted, null, null);
        owner.Ledger.Next().Delete(abandonBacklog);
        (owner.State, owner.Unreadable, owner.IsPaused) = (null, null, false);
        owner.Instance?.IsSpent = true;
        owner.Inbox.DropTimer(null);
    }

    private void Succeed(Turn turn, TurnResult result)
    {
        bool isMessage = turn.Kind == TurnKind.Message;

        // A first message gives the actor its state even if it changes nothing; a query or a hook does not.
        if (result.State is { } state && (result.StateChanged || (owner.State is null && isMessage && !turn.IsReadOnly)))
        {
            turn.Instance.Keep(owner.State = state);
            owner.Ledger.Next().SetState(state);
        }

        if (isMessage)
        {
            Arrival message = turn.Message!;
            owner.Decisions.Finish(message, result.Answer.Reply);
            TimerRows.Rearm(message, owner);
            ReleaseReceipts(message.IsTell ? turn.Asks?.All : null);
        }

        if (turn.Effects is { } effects)
        {
            Apply(effects, owner.Ledger.Next());
        }

        if (turn.Deletes)
        {
            Delete(abandonBacklog: false);
        }

        turn.Instance.IsSpent |= turn.Kind == TurnKind.Deactivate;
        if (turn.Deactivates)
        {
            owner.BeginStop();
        }
    }

    private void Apply(TurnEffects effects, PendingCommit commit)
    {
        foreach (NewMessage told in effects.Told)
        {
            commit.Send(told);
            owner.Inbox.Backlog += told.To == owner.Address && told.DueAt is null ? 1 : 0;
        }

        foreach ((string name, NewMessage? timer) in effects.Timers)
        {
            commit.SetTimer(name, timer);
            owner.Inbox.DropTimer(name);
        }

        foreach ((ActorAddress other, bool supervise) in effects.Supervised)
        {
            commit.Commit.Writes = true;
            (commit.Commit.Supervised ??= [])[other] = supervise;
        }
    }

    private void ReleaseReceipts(IEnumerable<TurnAsk>? asks)
    {
        if (asks is not null)
        {
            (owner.Ledger.Next().Commit.ReleasedReceipts ??= []).AddRange(asks.Select(ask => (ask.To, new ReceiptKey(ReceiptKind.Turn, ask.Key))));
        }
    }
}

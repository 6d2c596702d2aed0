using Granary.Client.Sending;
using Granary.Runtime.Commits;
using Granary.Runtime.Storage;
using Granary.Runtime.Turns;

namespace Granary.Runtime.Delivery;

/// <summary>
/// The calls that an activation has admitted and not yet run, in order. A tell that is still here when a commit leaves is stored
/// by that commit, with every call ahead of it, so it is acknowledged without waiting and overtakes nothing. Guarded by the activation's lock.
/// </summary>
internal sealed class Mailbox(Activation owner)
{
    private readonly LinkedList<Arrival> _queue = [];

    // Callers whose messages wait in the inbox.
    private Dictionary<Mark, Arrival>? _parked;

    public int Count => _queue.Count + (_parked?.Count ?? 0);

    public int Tells { get; private set; }

    public Arrival? Head => _queue.First?.Value;

    public IEnumerable<Arrival> Calls => _queue.Concat(_parked?.Values.AsEnumerable() ?? []);

    public void Add(Arrival call)
    {
        _queue.AddLast(call);
        Tells += call.IsTell ? 1 : 0;
    }

    /// <summary>Puts back a tell that faulted before it had a row.</summary>
    public void PutBack(Arrival tell)
    {
        _queue.AddFirst(tell);
        Tells++;
    }

    /// <summary>Returns false if the call is not in the queue.</summary>
    public bool Remove(Arrival call)
    {
        bool removed = _queue.Remove(call);
        Tells -= removed && call.IsTell ? 1 : 0;
        return removed;
    }

    public void Park(Mark mark, Arrival caller)
    {
        caller.IsParked = true;
        if (!(_parked ??= []).TryAdd(mark, caller))
        {
            _parked[mark].Join(caller);
        }
    }

    public Arrival? Unpark(Mark mark) => _parked?.Remove(mark, out Arrival? caller) is true ? caller : null;

    /// <summary>Removes the parked callers that match, and returns them with their marks.</summary>
    public List<Arrival> UnparkAll(Func<Arrival, bool> match)
    {
        List<Arrival> callers = [];
        foreach ((Mark mark, Arrival caller) in _parked ?? [])
        {
            if (match(caller))
            {
                _parked!.Remove(mark);
                caller.Mark = mark;
                callers.Add(caller);
            }
        }

        return callers;
    }

    /// <summary>Removes the queued calls that match, and returns them.</summary>
    public List<Arrival> RemoveAll(Func<Arrival, bool> match)
    {
        List<Arrival> removed = [];
        for (LinkedListNode<Arrival>? node = _queue.First, next; node is not null; node = next)
        {
            next = node.Next;
            if (match(node.Value))
            {
                _queue.Remove(node);
                Tells -= node.Value.IsTell ? 1 : 0;
                removed.Add(node.Value);
            }
        }

        return removed;
    }

    /// <summary>Moves the waiting tells, and what is ahead of them, into a commit that is about to leave.</summary>
    public void StoreTells(PendingCommit commit, Arrival? running, long now)
    {
        int count = CountThroughLastTell(commit, running);
        if (running is { Position: 0 } && (running.IsTell || count > 0) && !running.HasExpired(now))
        {
            commit.Commit.WantsPositionOf = Store(commit, running, isRunning: true);
            (commit.StoresRunning, running.Position) = (running, Arrival.BeingStored);
        }

        for (; count > 0; count--)
        {
            Arrival call = Head!;
            Remove(call);
            if (call.HasExpired(now))
            {
                owner.Decisions.RefuseExpired(call);
            }
            else if (call.IsTell && call.Key?.EarlierAnswer() is { } earlier)
            {
                owner.Decisions.Answer(call, earlier, writes: false);
            }
            else
            {
                Store(commit, call, isRunning: false);
            }
        }
    }

    private int CountThroughLastTell(PendingCommit commit, Arrival? running)
    {
        (int count, int seen, int tells, long bytes) = (0, 0, 0, commit.Bytes);
        for (LinkedListNode<Arrival>? node = _queue.First; tells < Tells && bytes < PendingCommit.MaxBytes; node = node.Next)
        {
            Arrival call = node!.Value;

            // A halted actor answers its calls itself, so that a resume or a delete is never stuck behind the backlog.
            bool mustWait = call.IsTell ? call.Key?.Slot is { } slot && (!slot.IsKnown || slot == running?.Key?.Slot) : owner.IsHalted;
            if (mustWait)
            {
                break;
            }

            seen++;
            bytes += call.Letter.Body.Length;
            (count, tells) = call.IsTell ? (seen, tells + 1) : (count, tells);
        }

        // A long run of asks may not keep the tell behind it waiting for ever.
        return bytes >= PendingCommit.MaxBytes ? seen : count;
    }

    private int Store(PendingCommit commit, Arrival call, bool isRunning)
    {
        NewMessage row = StoredCall.RowFor(call);
        int index = commit.Send(row);
        if (row.DueAt is null)
        {
            commit.StoresMailbox = true;
            owner.Inbox.Backlog++;
        }
        else
        {
            owner.Inbox.Delayed++;
        }

        if (call.IsTell)
        {
            owner.Decisions.Answer(call.DetachCaller(), Answer.Replied(null), writes: true);
            return index;
        }

        Mark mark = call.Mark!;
        mark.IsStored = true;
        owner.Marks.Save(mark);
        commit.WriteBy(call.Envelope!.Deadline);
        if (!isRunning)
        {
            mark.Waiting = null;
            Park(mark, call.DetachCaller());
            owner.Keys.Release(call);
        }

        return index;
    }
}

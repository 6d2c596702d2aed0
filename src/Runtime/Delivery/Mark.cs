using Granary.Client.Sending;

namespace Granary.Runtime.Delivery;

/// <summary>What an actor remembers of one message until its sender confirms the answer.</summary>
internal sealed class Mark(SenderRecord sender, long number)
{
    public SenderRecord Sender => sender;

    public long Number => number;

    public Mark? Next { get; set; }

    /// <summary>Null until decided.</summary>
    public Answer? Answer { get; set; }

    /// <summary>The call waits in the inbox, and is answered when its row is handled.</summary>
    public bool IsStored { get; set; }

    /// <summary>The call, while it is in the mailbox or running.</summary>
    public Arrival? Waiting { get; set; }

    /// <summary>The receipt that holds it; null if it belongs in the actor's row.</summary>
    public Spill? Spill { get; set; }
}

/// <summary>A receipt that holds marks which outgrew the actor's row. It is dropped when nothing in it is current.</summary>
internal sealed class Spill(long number, long expiresAt)
{
    public long Number => number;

    public long ExpiresAt => expiresAt;

    /// <summary>How many marks and sender records have their newest copy here.</summary>
    public int Current { get; set; }
}

/// <summary>What an actor remembers of one sender: how far it has come, and its unconfirmed marks in rising order.</summary>
internal sealed class SenderRecord(Guid id)
{
    private Mark? _last;
    private Mark? _lastFound;

    public Guid Id => id;

    /// <summary>The highest number let in or turned away by this activation. Nothing at or below it is admitted again.</summary>
    public long Admitted { get; set; }

    /// <summary>The highest number that a commit covers. Every admitted message below it is decided or stored.</summary>
    public long Durable { get; set; }

    public long Confirmed { get; set; }

    /// <summary>The latest deadline of its messages. Some time after that, no copy of any of them can land.</summary>
    public long Deadline { get; set; }

    public Mark? First { get; private set; }

    /// <summary>The receipt that holds its newest record; null if that is in the row, or nowhere yet.</summary>
    public Spill? Spill { get; set; }

    public bool IsInRow { get; set; }

    /// <summary>Calls that came before the ones they follow, by that one's number and then their own.</summary>
    public PriorityQueue<Arrival, (long Previous, long Number)>? Early { get; set; }

    public Mark Append(long number)
    {
        var mark = new Mark(this, number);
        if (_last is null)
        {
            First = mark;
        }
        else
        {
            _last.Next = mark;
        }

        return _last = mark;
    }

    /// <summary>Re-sends come in rising order, so each search starts where the last one ended.</summary>
    public Mark? Find(long number)
    {
        Mark? mark = _lastFound is { } found && found.Number <= number && found.Number > Confirmed ? found : First;
        while (mark?.Number < number)
        {
            mark = mark.Next;
        }

        return mark?.Number == number ? _lastFound = mark : null;
    }

    public Mark RemoveFirst()
    {
        Mark removed = First!;
        (First, removed.Next, _lastFound) = (removed.Next, null, null);
        _last = First is null ? null : _last;
        return removed;
    }
}

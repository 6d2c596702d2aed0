using Granary.Faults.History;

namespace Granary.Faults.Checking;

/// <summary>
/// Checks one journal against the calls made to it. Its final lines are the only possible order of its writes, and a reply says
/// between which of them a read belongs, so linearizability needs no search.
/// </summary>
internal sealed class JournalCheck(string actor, IReadOnlyList<Call> calls, IReadOnlyList<long> lines)
{
    private readonly ILookup<long, Call> _attempts = calls.Where(call => call.Verb != Verb.Peek).ToLookup(call => call.Token);
    private readonly ILookup<long, int> _numbers = lines.Index().ToLookup(line => line.Item, line => line.Index + 1);

    public IEnumerable<Violation> Run() => [.. Effects(), .. Keys(), .. Replies(), .. RealTime(), .. SenderOrder()];

    private static bool IsAcknowledged(Call call) => call.Ending == Ending.Acknowledged;

    private static bool MayHaveApplied(Call call) => call.Ending is Ending.Acknowledged or Ending.Unknown;

    private IEnumerable<Violation> Effects()
    {
        foreach (IGrouping<long, int> line in _numbers)
        {
            if (line.Count() > 1)
            {
                yield return new(Rule.Twice, actor, $"{line.Key} is on lines {string.Join(", ", line)}.");
            }

            IEnumerable<Call> attempts = _attempts[line.Key];
            if (line.Key > 0 && (!attempts.Any(MayHaveApplied) || attempts.Any(call => call.Ending == Ending.Rejected)))
            {
                yield return new(Rule.Phantom, actor, $"{line.Key} is on line {line.First()}, but its calls were [{string.Join(", ", attempts)}].");
            }
        }

        foreach (Call call in _attempts.SelectMany(attempts => attempts).Where(call => IsAcknowledged(call) && !_numbers.Contains(call.Token)))
        {
            yield return new(Rule.Lost, actor, $"{call} left no line.");
        }
    }

    private IEnumerable<Violation> Keys()
    {
        foreach (IGrouping<string?, Call> key in calls.Where(call => call.Key is not null).GroupBy(call => call.Key))
        {
            // The first message to be decided owns the key, and a rejection decides it too.
            int owners = key.Where(call => call.Ending == Ending.Rejected || _numbers.Contains(call.Token)).DistinctBy(call => call.Token).Count();
            int outcomes = key.Where(call => call.Ending is Ending.Acknowledged or Ending.Rejected).DistinctBy(call => (call.Ending, call.Lines, call.Value)).Count();
            bool wronglyRefused = key.Any(call => call.Code == "key-reused") && key.DistinctBy(call => call.Token).Count() == 1;
            if (owners > 1 || outcomes > 1 || wronglyRefused)
            {
                yield return new(Rule.Key, actor, $"Key {key.Key} had these calls: {string.Join(", ", key)}.");
            }
        }
    }

    private IEnumerable<Violation> Replies()
    {
        foreach (Call call in calls.Where(call => IsAcknowledged(call) && !call.Told))
        {
            long? last = call.Lines == 0 ? 0 : call.Lines <= lines.Count ? lines[call.Lines - 1] : null;
            if (last != call.Value || (call.Verb != Verb.Peek && call.Value != call.Token))
            {
                yield return new(Rule.Linearizable, actor, $"{call} saw {call.Value} on line {call.Lines}, which in the end holds {(object?)last ?? "nothing"}.");
            }
        }
    }

    // A message that was repeated under its key can take effect from its first attempt on, and has by any acknowledgement.
    private IEnumerable<Violation> RealTime()
    {
        Queue<Call> ended = new(calls.Where(call => IsAcknowledged(call) && PlaceOf(call) is not null).OrderBy(call => call.Ended));
        IEnumerable<Call> placed = calls.Where(call => MayHaveApplied(call) && PlaceOf(call) is not null).OrderBy(call => call.Began).DistinctBy(call => call.Token);
        Call? furthest = null;
        foreach (Call call in placed)
        {
            while (ended.TryPeek(out Call? earlier) && earlier.Ended < call.Began)
            {
                furthest = Later(furthest, ended.Dequeue());
            }

            if (furthest is not null && PlaceOf(furthest) > PlaceOf(call))
            {
                yield return new(Rule.Linearizable, actor, $"{call} began after {furthest} had ended, but was handled before it.");
            }
        }
    }

    // A repeat under a key takes its first attempt's place, and so is in no sender's order.
    private IEnumerable<Violation> SenderOrder()
    {
        IEnumerable<Call> ordered = calls.Where(call => call.Sender is not null && PlaceOf(call) is not null && _attempts[call.Token].Count() <= 1);
        foreach (IGrouping<string?, Call> sender in ordered.OrderBy(call => call.Began).GroupBy(call => call.Sender))
        {
            Call? furthest = null;
            Call? furthestAcknowledged = null;
            foreach (Call call in sender)
            {
                // A call that ended unknown, or was cancelled, has no order against its sender's later queries.
                if ((call.Verb == Verb.Peek ? furthestAcknowledged : furthest) is { } earlier && PlaceOf(earlier) > PlaceOf(call))
                {
                    yield return new(Rule.Order, actor, $"{call} was sent after {earlier}, but was handled before it.");
                }

                furthest = Later(furthest, call);
                furthestAcknowledged = IsAcknowledged(call) ? Later(furthestAcknowledged, call) : furthestAcknowledged;
            }
        }
    }

    private Call Later(Call? one, Call other) => one is not null && PlaceOf(one) > PlaceOf(other) ? one : other;

    /// <summary>Line n is at 2n, and a read that saw n lines at 2n + 1. Null for a call that left no trace.</summary>
    private int? PlaceOf(Call call) => call.Verb == Verb.Peek
        ? IsAcknowledged(call) ? (2 * call.Lines) + 1 : null
        : _numbers.Contains(call.Token) ? 2 * _numbers[call.Token].First() : null;
}

using Granary.Faults.History;

namespace Granary.Faults.Checking;

/// <summary>
/// Searches for an order of one register's calls that fits their replies and their times. Written values are unique, so a write
/// with an unknown outcome either was seen, and then took effect before that, or can be left out.
/// </summary>
internal static class RegisterCheck
{
    public static IEnumerable<Violation> Run(string actor, IReadOnlyList<Call> calls)
    {
        Step[] steps = [.. StepsOf(calls).OrderBy(step => step.Call.Began)];

        // Unknown deletes are all alike and may come at any later time, so one is spent only when a step needs the register empty.
        long[] spareDeletes = [.. calls.Where(call => call is { Verb: Verb.Delete, Ending: Ending.Unknown }).Select(call => call.Began).Order()];
        Stack<Position> untried = new([new Position(0, [], 0, 0)]);
        HashSet<(int, string, long, int)> tried = [];
        Step? stuckAt = null;
        while (untried.TryPop(out Position? position))
        {
            // A step can come next only if it began before every remaining step had ended.
            (int next, List<int> open) = (position.Next, position.Open);
            while (next < steps.Length && open.TrueForAll(index => steps[next].Call.Began < steps[index].Ended))
            {
                open.Add(next++);
            }

            if (open.Count == 0)
            {
                return [];
            }

            if (!tried.Add((next, string.Join(',', open), position.Value, position.DeletesSpent)))
            {
                continue;
            }

            Step urgent = open.Select(index => steps[index]).MinBy(step => step.Ended)!;
            stuckAt = stuckAt?.Ended > urgent.Ended ? stuckAt : urgent;
            bool canDelete = position.DeletesSpent < spareDeletes.Length && spareDeletes[position.DeletesSpent] < urgent.Ended;
            foreach (int index in open)
            {
                Step step = steps[index];
                long found = step.Finds ?? position.Value;
                bool fits = found == position.Value;
                if (fits || (found == 0 && canDelete))
                {
                    untried.Push(new Position(next, open.FindAll(other => other != index), step.Leaves ?? found, position.DeletesSpent + (fits ? 0 : 1)));
                }
            }
        }

        return [new(Rule.Linearizable, actor, $"No order of its calls gets past {stuckAt!.Call}, which found {(object?)stuckAt.Finds ?? "any value"}.")];
    }

    private static IEnumerable<Step> StepsOf(IReadOnlyList<Call> calls)
    {
        ILookup<long, long> seenAt = calls.Where(call => call is { Ending: Ending.Acknowledged, Verb: not Verb.Delete }).ToLookup(call => call.Value, call => call.Ended);
        return calls.Select(call => (call.Ending, call.Verb) switch
        {
            (Ending.Acknowledged, Verb.Delete) => new Step(call, call.Ended, null, 0),
            (Ending.Acknowledged, Verb.Swap) => new Step(call, call.Ended, call.Value, call.Token),
            (Ending.Acknowledged, Verb.CompareAndSet) when call.Value == call.Argument => new Step(call, call.Ended, call.Value, call.Token),
            (Ending.Acknowledged, _) => new Step(call, call.Ended, call.Value, null),

            // A caller expects only values that a reply has shown, so no write is known solely through an unknown compare-and-set.
            (Ending.Unknown, Verb.Swap or Verb.CompareAndSet) when seenAt.Contains(call.Token) =>
                new Step(call, seenAt[call.Token].Min(), call.Verb == Verb.Swap ? null : call.Argument, call.Token),
            _ => null,
        }).OfType<Step>();
    }

    /// <summary>A call that took effect by <c>Ended</c>. It fits any value if <c>Finds</c> is null, and changes none if <c>Leaves</c> is.</summary>
    private sealed record Step(Call Call, long Ended, long? Finds, long? Leaves);

    /// <summary>The steps before <c>Next</c> are in the order, except those in <c>Open</c>.</summary>
    private sealed record Position(int Next, List<int> Open, long Value, int DeletesSpent);
}

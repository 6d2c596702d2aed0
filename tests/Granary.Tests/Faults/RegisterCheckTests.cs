using CsCheck;
using Granary.Faults.Checking;
using Granary.Faults.History;
using static Granary.Tests.Faults.Histories;

namespace Granary.Tests.Faults;

public sealed class RegisterCheckTests
{
    private static readonly Call Write = At(1, 2, Verb.Swap, 1);

    [Fact]
    public void A_read_after_an_acknowledged_write_must_see_it()
    {
        Assert.Empty(Broken([Write, At(3, 4, Verb.Read, 2).Found(1)]));
        Assert.Equal([Rule.Linearizable], Broken([Write, At(3, 4, Verb.Read, 2).Found(0)]));
    }

    [Fact]
    public void Reads_during_a_write_cannot_go_back()
    {
        Call slow = At(1, 9, Verb.Swap, 1);
        Assert.Empty(Broken([slow, At(2, 3, Verb.Read, 2).Found(0), At(4, 5, Verb.Read, 3).Found(1)]));
        Assert.Equal([Rule.Linearizable], Broken([slow, At(2, 3, Verb.Read, 2).Found(1), At(4, 5, Verb.Read, 3).Found(0)]));
    }

    [Fact]
    public void Only_one_of_two_racing_compare_and_sets_wins()
    {
        (Call one, Call two) = (At(3, 6, Verb.CompareAndSet, 2) with { Argument = 1 }, At(4, 5, Verb.CompareAndSet, 3) with { Argument = 1 });
        Assert.Empty(Broken([Write, one.Found(3), two.Found(1)]));
        Assert.Equal([Rule.Linearizable], Broken([Write, one.Found(1), two.Found(1)]));
    }

    [Fact]
    public void A_write_may_be_seen_late_if_it_ended_unknown_but_not_if_it_was_refused()
    {
        Call[] reads = [At(3, 4, Verb.Read, 2).Found(0), At(5, 6, Verb.Read, 3).Found(1)];
        Assert.Empty(Broken([Write with { Ending = Ending.Unknown }, .. reads]));
        Assert.Equal([Rule.Linearizable], Broken([Write with { Ending = Ending.NotApplied }, .. reads]));
    }

    [Fact]
    public void A_deleted_value_does_not_come_back() =>
        Assert.Equal([Rule.Linearizable], Broken([Write, At(3, 4, Verb.Delete, 2), At(5, 6, Verb.Read, 3).Found(1)]));

    [Fact]
    public void An_unknown_delete_explains_one_empty_register_and_no_more()
    {
        Call[] once = [Write, At(3, 4, Verb.Delete, 2, Ending.Unknown), At(5, 6, Verb.Swap, 3).Found(0)];
        Assert.Empty(Broken(once));
        Assert.Equal([Rule.Linearizable], Broken([.. once, At(7, 8, Verb.Read, 4).Found(0)]));
    }

    [Fact]
    public void The_search_agrees_with_trying_every_order()
    {
        int[] verdicts = new int[2];
        Gen.Int.Sample(
            seed =>
            {
                var random = new Random(seed);
                int[] times = [.. Enumerable.Range(0, 10)];
                random.Shuffle(times);
                List<Call> calls = [];
                foreach (int[] span in times.Chunk(2))
                {
                    Verb verb = random.GetItems([Verb.Read, Verb.Swap, Verb.CompareAndSet, Verb.Delete], 1)[0];
                    long[] shown = [0, .. calls.Where(call => call is { Ending: Ending.Acknowledged, Verb: not Verb.Delete }).Select(call => call.Value)];
                    calls.Add(At(span.Min(), span.Max(), verb, calls.Count + 1, random.Next(3) == 0 ? Ending.Unknown : Ending.Acknowledged)
                        with
                    { Value = Math.Max(0, random.Next(-4, 6)), Argument = shown[random.Next(shown.Length)] });
                }

                bool fits = SomeOrderFits(calls, 0);
                verdicts[fits ? 1 : 0]++;
                return fits == !RegisterCheck.Run("a", calls).Any();
            },
            seed: "0000000000aa",
            iter: 3000,
            threads: 1);
        Assert.All(verdicts, count => Assert.True(count > 200));
    }

    private static bool SomeOrderFits(List<Call> left, long value) => left.TrueForAll(call => call.Ending == Ending.Unknown) || left.Exists(next =>
        !left.Exists(other => other.Ending == Ending.Acknowledged && other.Ended < next.Began)
        && (next.Ending == Ending.Unknown || next.Verb == Verb.Delete || next.Value == value)
        && SomeOrderFits(left.FindAll(other => other != next), next.Verb switch
        {
            Verb.Delete => 0,
            Verb.Swap => next.Token,
            Verb.CompareAndSet when next.Argument == value => next.Token,
            _ => value,
        }));
}

using Granary.Faults.Checking;
using Granary.Faults.History;
using static Granary.Tests.Faults.Histories;

namespace Granary.Tests.Faults;

public sealed class JournalCheckTests
{
    private static readonly Call First = At(1, 2, Verb.Append, 1);

    [Fact]
    public void An_acknowledged_message_must_appear_exactly_once()
    {
        Assert.Empty(Broken([First], [1]));
        Assert.Equal([Rule.Lost], Broken([First], []));
        Assert.Equal([Rule.Twice], Broken([First], [1, 1]));
    }

    [Fact]
    public void An_unknown_message_may_appear_once_at_any_later_time_or_never()
    {
        Call[] calls = [First with { Ending = Ending.Unknown }, At(3, 4, Verb.Append, 2)];
        Assert.Empty(Broken(calls, [2]));
        Assert.Empty(Broken(calls, [2, 1]));
        Assert.Equal([Rule.Twice], Broken(calls, [1, 2, 1]));
    }

    [Fact]
    public void A_message_that_was_refused_rejected_or_never_sent_must_not_appear()
    {
        Assert.Equal([Rule.Phantom], Broken([First with { Ending = Ending.NotApplied }], [1]));
        Assert.Equal([Rule.Phantom], Broken([First with { Ending = Ending.Rejected }], [1]));
        Assert.Equal([Rule.Phantom], Broken([], [1]));
    }

    [Fact]
    public void An_acknowledged_message_comes_before_any_sent_after_that()
    {
        Assert.Equal([Rule.Linearizable], Broken([First, At(3, 4, Verb.Append, 2)], [2, 1]));
        Assert.Equal([Rule.Linearizable], Broken([First, At(3, 4, Verb.Append, 2, Ending.Unknown)], [2, 1]));
        Assert.Equal([Rule.Linearizable], Broken([First, At(3, 4, Verb.Peek, 2).Saw(0, 0)], [1]));
    }

    [Fact]
    public void A_read_cannot_see_the_future_or_a_line_that_was_rolled_back()
    {
        Assert.Equal([Rule.Linearizable], Broken([At(1, 2, Verb.Peek, 1).Saw(1, 2), At(3, 4, Verb.Append, 2)], [2]));
        Assert.Equal([Rule.Linearizable], Broken([At(1, 4, Verb.Append, 1, Ending.Unknown), At(2, 3, Verb.Peek, 2).Saw(1, 1)], []));
    }

    [Fact]
    public void Overlapping_calls_are_ordered_only_if_one_sender_made_them()
    {
        (Call one, Call two) = (At(1, 4, Verb.Append, 1), At(2, 3, Verb.Append, 2));
        Assert.Empty(Broken([one, two], [2, 1]));
        Assert.Equal([Rule.Order], Broken([one.BySdk(), two.BySdk()], [2, 1]));
        Assert.Equal([Rule.Order], Broken([one.BySdk() with { Ending = Ending.Unknown }, two.BySdk()], [2, 1]));
    }

    [Fact]
    public void A_query_must_see_its_senders_earlier_write_unless_that_ended_unknown()
    {
        (Call write, Call query) = (At(1, 4, Verb.Append, 1).BySdk(), At(2, 3, Verb.Peek, 2).Saw(0, 0).BySdk());
        Assert.Equal([Rule.Order], Broken([write, query], [1]));
        Assert.Empty(Broken([write with { Ending = Ending.Unknown }, query], [1]));
    }

    [Fact]
    public void A_key_admits_one_message_and_repeats_its_outcome()
    {
        Call first = First.Saw(1, 1) with { Key = "k" };
        Call repeat = At(3, 4, Verb.Append, 1) with { Key = "k" };
        Call another = At(3, 4, Verb.Append, 2) with { Key = "k" };
        Assert.Empty(Broken([first, repeat.Saw(1, 1), another with { Ending = Ending.NotApplied, Code = "key-reused" }], [1]));
        Assert.Equal([Rule.Twice, Rule.Key], Broken([first, repeat.Saw(2, 1)], [1, 1]));
        Assert.Equal([Rule.Key], Broken([first, another.Saw(2, 2)], [1, 2]));
        Assert.Equal([Rule.Key], Broken([first, repeat with { Ending = Ending.NotApplied, Code = "key-reused" }], [1]));
    }

    [Fact]
    public void A_silent_actor_a_strange_error_and_a_hung_call_are_violations()
    {
        Assert.Equal([Rule.Service], Broken([First with { Actor = "c" }]));
        Assert.Equal([Rule.Service], Broken([First with { Ending = Ending.Unknown, Code = "internal-error" }]));
        Assert.Equal([Rule.Service], Broken([At(1, 100, Verb.Append, 1)], [1]));
    }
}

using Granary.Faults.Checking;
using Granary.Faults.History;
using static Granary.Tests.Faults.Histories;

namespace Granary.Tests.Faults;

public sealed class EchoCheckTests
{
    private static readonly Call Transfer = At(1, 2, Verb.Transfer, 1).To("b", 30);
    private static readonly Call Timer = At(1, 2, Verb.SetTimer, 1).To("t", 10_000);

    [Fact]
    public void A_debit_has_exactly_one_credit()
    {
        Assert.Empty(Broken([Transfer], [1], [-1], 70, 130));
        Assert.Equal([Rule.Money, Rule.Undelivered], Broken([Transfer], [1], [], 70, 100));
        Assert.Equal([Rule.Twice, Rule.Money], Broken([Transfer], [1], [-1, -1], 70, 160));
        Assert.Equal([Rule.Phantom, Rule.Money], Broken([Transfer with { Ending = Ending.Unknown }], [], [-1], 100, 130));
    }

    [Fact]
    public void A_balance_follows_from_its_lines_and_is_never_overdrawn()
    {
        Assert.Equal([Rule.Money], Broken([Transfer], [1], [-1], 80, 120));
        Assert.Equal([Rule.Money], Broken([Transfer.To("b", 101)], [1], [-1], -1, 201));
    }

    [Fact]
    public void An_actors_tells_arrive_in_the_order_of_its_turns()
    {
        Call[] calls = [At(1, 4, Verb.TellOn, 1).To("b"), At(2, 3, Verb.TellOn, 2).To("b")];
        Assert.Empty(Broken(calls, [2, 1], [-2, -1]));
        Assert.Equal([Rule.Order], Broken(calls, [2, 1], [-1, -2]));
    }

    [Fact]
    public void An_ask_may_outlive_its_turn_but_a_turn_cannot_outlive_its_ask()
    {
        Call ask = At(1, 2, Verb.AskOn, 1).To("b");
        Assert.Empty(Broken([ask with { Ending = Ending.NotApplied }], [], [-1]));
        Assert.Equal([Rule.Lost], Broken([ask], [1], []));
    }

    [Fact]
    public void A_timer_fires_once()
    {
        Assert.Empty(Broken([Timer], [1, -1]));
        Assert.Equal([Rule.Undelivered], Broken([Timer], [1]));
        Assert.Equal([Rule.Twice, Rule.Timer], Broken([Timer], [1, -1, -1]));
    }

    [Fact]
    public void A_cancelled_or_replaced_timer_never_fires()
    {
        (Call cancel, Call replace) = (At(3, 4, Verb.CancelTimer, 2).To("t"), At(3, 4, Verb.SetTimer, 2).To("t"));
        Assert.Empty(Broken([Timer, cancel], [1, 2]));
        Assert.Empty(Broken([Timer, replace], [1, 2, -2]));
        Assert.Equal([Rule.Timer], Broken([Timer, cancel], [1, 2, -1]));
        Assert.Equal([Rule.Timer], Broken([Timer, replace], [1, 2, -1, -2]));
    }

    [Fact]
    public void A_timer_does_not_fire_early()
    {
        Assert.Empty(Broken([Timer, At(11, 12, Verb.Peek, 2).Saw(2, -1)], [1, -1]));
        Assert.Equal([Rule.Timer], Broken([Timer, At(3, 4, Verb.Peek, 2).Saw(2, -1)], [1, -1]));
    }
}

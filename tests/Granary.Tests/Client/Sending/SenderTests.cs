using Granary.Client.Sending;
using Granary.Json;
using Microsoft.Extensions.Time.Testing;

namespace Granary.Tests.Client.Sending;

public sealed class SenderTests : IDisposable
{
    private static readonly TimeSpan Timeout = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan LongestPause = TimeSpan.FromMilliseconds(250);
    private static readonly Answer Busy = Answer.Resend(ErrorCodes.Overloaded, "Busy.");

    private readonly FakeTransport _transport = new();
    private readonly FakeTimeProvider _time = new();
    private readonly Sender _sender;

    public SenderTests() => _sender = new Sender(_transport, new SenderLimits(Timeout, MaxPendingCalls: 4, MaxMessageBytes: 100), ActorJson.Default, _time);

    public void Dispose() => _sender.Dispose();

    [Fact]
    public void Each_envelope_names_the_unanswered_call_before_it_to_the_same_actor()
    {
        _ = (Ask("a"), Ask("b"), Ask("a"));
        List<Sent> sent = _transport.TakeAll();
        Assert.Equal([(1, 0, 0), (2, 0, 1), (3, 1, 0)], sent.Select(Order));

        sent[0].Echo();
        _ = Ask("a");
        Assert.Equal([(4, 3, 2)], _transport.TakeAll().Select(Order));
    }

    [Fact]
    public async Task A_setback_pauses_one_lane_which_resumes_in_order_with_its_first_deadlines()
    {
        Task<Say>[] calls = [Ask("a"), Ask("a")];
        List<Sent> first = _transport.TakeAll();
        first[1].End(Busy);
        first[0].End(Answer.Lost("Cut."));
        _transport.Now += 500;
        calls = [.. calls, Ask("a"), Ask("b")];
        Sent other = Assert.Single(_transport.TakeAll());
        Assert.Equal("b", other.Envelope.Letter.To.Id);

        _time.Advance(LongestPause);
        List<Sent> again = _transport.TakeAll();
        Assert.Equal([(1, 0, 0), (2, 1, 0), (3, 2, 0)], again.Select(Order));
        Assert.Equal(first.Select(sent => sent.Envelope), again.Take(2).Select(sent => sent.Envelope));
        again.ForEach(sent => sent.Echo());
        other.Echo();
        await Task.WhenAll(calls);
    }

    [Fact]
    public void Calls_wait_for_the_clock_and_the_wait_counts_against_their_deadline()
    {
        _transport.Now = null;
        _ = Ask("a");
        _time.Advance(TimeSpan.FromSeconds(3));
        Assert.Equal(0, _transport.Held);

        _transport.Now = FakeTransport.Epoch;
        _time.Advance(LongestPause);
        Assert.InRange(Assert.Single(_transport.TakeAll()).Envelope.Deadline - FakeTransport.Epoch, 6750, 7000);
    }

    [Theory]
    [InlineData("Refused", false, Outcome.NotApplied)]
    [InlineData("Refused", true, Outcome.Unknown)]
    [InlineData("Failed", false, Outcome.NotApplied)]
    [InlineData("Failed", true, Outcome.NotApplied)]
    public async Task Only_the_actor_can_clear_the_doubt_that_a_lost_transmission_left(string kind, bool lostFirst, Outcome outcome)
    {
        Task call = Ask("a");
        (await _transport.NextAsync()).End(lostFirst ? Answer.Lost("Cut.") : Busy);
        _time.Advance(LongestPause);
        (await _transport.NextAsync()).End(new Answer(Enum.Parse<AnswerKind>(kind), null, new("why", "Because.")));
        await AssertFails(call, "why", outcome);
    }

    [Fact]
    public async Task A_timeout_is_unknown_for_a_call_in_flight_and_not_applied_for_one_always_turned_away()
    {
        Task silent = Ask("a");
        _transport.OnSend = sent => sent.End(Busy);
        Task turnedAway = Ask("b");
        _time.Advance(Timeout - TimeSpan.FromMilliseconds(1));
        Assert.False(silent.IsCompleted || turnedAway.IsCompleted);

        _time.Advance(TimeSpan.FromMilliseconds(1));
        await AssertFails(silent, ErrorCodes.DeadlineExceeded, Outcome.Unknown);
        await AssertFails(turnedAway, ErrorCodes.Overloaded, Outcome.NotApplied);
    }

    [Fact]
    public async Task A_cancelled_call_is_not_sent_again_and_leaves_the_chain()
    {
        using var cancellation = new CancellationTokenSource();
        Task cancelled = Ask("a", cancellation: cancellation.Token);
        _ = Ask("a");
        _transport.TakeAll().ForEach(sent => sent.End(Busy));
        await cancellation.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => cancelled);

        _time.Advance(LongestPause);
        Assert.Equal([(2, 0, 1)], _transport.TakeAll().Select(Order));
    }

    [Fact]
    public async Task Calls_past_a_limit_are_refused_unsent_and_room_comes_back()
    {
        await AssertFails(Ask("a", new string('x', 100)), ErrorCodes.TooLarge, Outcome.NotApplied);
        await AssertFails(Ask(".."), ErrorCodes.InvalidId, Outcome.NotApplied);
        _ = (Ask("a"), Ask("b"), Ask("c"), Ask("d"));
        await AssertFails(Ask("e"), ErrorCodes.Overloaded, Outcome.NotApplied);
        Assert.Equal(4, _transport.Held);

        (await _transport.NextAsync()).Echo();
        Assert.False(Ask("e").IsCompleted);
    }

    [Fact]
    public async Task A_reply_that_does_not_fit_fails_its_own_call_as_unknown()
    {
        _transport.OnSend = sent => sent.End(Answer.Replied("[1]"u8.ToArray()));
        await AssertFails(Ask("a"), ErrorCodes.UnreadableReply, Outcome.Unknown);
    }

    [Fact]
    public async Task Disposing_fails_what_waits_and_refuses_new_calls()
    {
        Task inFlight = Ask("a"), paused = Ask("b");
        _transport.TakeAll()[1].End(Busy);
        _sender.Dispose();
        await AssertFails(inFlight, ErrorCodes.Unavailable, Outcome.Unknown);
        await AssertFails(paused, ErrorCodes.Unavailable, Outcome.NotApplied);
        await Assert.ThrowsAsync<ObjectDisposedException>(() => Ask("a"));
    }

    private static (int, int, int) Order(Sent sent) => ((int)sent.Envelope.Number, (int)sent.Envelope.Previous, (int)sent.Envelope.Confirmed);

    private static async Task AssertFails(Task call, string code, Outcome outcome)
    {
        ActorException failure = await Assert.ThrowsAsync<ActorException>(() => call.WaitAsync(FakeTransport.Patience));
        Assert.Equal((code, outcome), (failure.Code, failure.Outcome));
    }

    private Task<Say> Ask(string id, string text = "hi", CancellationToken cancellation = default) =>
        _sender.CallAsync<Say>(Granary.Contracts.CallKind.Ask, new ActorAddress("echo", id), new Say(text), null, cancellation);
}

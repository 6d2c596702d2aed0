using Granary.Tests.Support;

namespace Granary.Tests.Server.Http;

public sealed class TellTests
{
    private const string Five = """{"amount":5}""";

    [Theory]
    [InlineData(DatabaseKind.Sqlite)]
    [InlineData(DatabaseKind.Postgres)]
    public async Task A_tell_is_handled_once_and_when_it_is_due(DatabaseKind kind)
    {
        await using OperatedSilo silo = await OperatedSilo.StartAsync(kind);
        string inAnHour = DateTimeOffset.UtcNow.AddHours(1).ToOffset(TimeSpan.FromHours(-5)).ToString("O");
        string anHourAgo = DateTimeOffset.UtcNow.AddHours(-1).ToOffset(TimeSpan.FromHours(5)).ToString("O");
        foreach (string schedule in new[] { "", "", "?delay=PT1H", $"?at={inAnHour}", $"?at={anHourAgo}", "?at=9999-12-31t23:59:59.123456789z", "?delay=0s" })
        {
            Assert.Equal(202, (await silo.PostAsync($"actors/counter/x%2Fy/tell/add{schedule}", Five, ("Idempotency-Key", $"k{schedule}"))).Status);
        }

        await silo.IdleAsync();
        Assert.Equal("15", (await silo.Http.AskAsync("counter/x%2Fy", "get")).Ok());
        Assert.Equal(3, (await silo.Admin.GetStatsAsync()).Timers);
        (await silo.PostAsync("actors/counter/x%2Fy/tell/add", """{"amount":6}""", ("Idempotency-Key", "k"))).Problem(422, "key-reused");

        Assert.Equal(204, (await silo.DeleteAsync("actors/counter/x%2Fy")).Status);
        Assert.Equal(204, (await silo.DeleteAsync("actors/counter/unused")).Status);
        (await silo.Http.ReadAsync("v1/actors/counter/x%2Fy")).Problem(404, "not-found");
        Assert.Equal(0, (await silo.Admin.GetStatsAsync()).Timers);
    }

    [Fact]
    public async Task A_bad_request_is_explained_and_wakes_nothing()
    {
        await using OperatedSilo silo = await OperatedSilo.StartAsync(DatabaseKind.Sqlite);
        (string Route, string Detail)[] refused =
        [
            ("tell/add?delay=5", "must be a duration"), ("tell/add?delay=-1s", "must be a duration"), ("tell/add?at=2030-01-31T09:00:00", "with its offset"),
            ("tell/add?at=2030-02-31T09:00:00Z", "RFC 3339"), ("tell/add?delay=1s&at=2030-01-31T09:00:00Z", "not both"), ("tell/add?dealy=1s", "'delay'?"),
            ("ask/add?delay=1s", "no parameter 'delay'"), ("resume?skip=yes", "true or false"),
        ];
        foreach ((string route, string detail) in refused)
        {
            Assert.Contains(detail, (await silo.PostAsync($"actors/counter/a/{route}", Five)).Problem(400, "invalid-request"));
        }

        (await silo.PostAsync("actors/counter/a/tell/add", """{"amount":"x"}""")).Problem(400, "invalid-message");
        (await silo.PostAsync("actors/counter/a/tell/subtract", Five)).Problem(404, "unknown-message");
        (await silo.DeleteAsync("actors/countr/a")).Problem(404, "unknown-type");
        (await silo.DeleteAsync("actors/counter/a%0Ab")).Problem(400, "invalid-id");
        Assert.Equal(0, (await silo.Admin.GetStatsAsync()).ActiveActors);
    }

    [Theory]
    [InlineData(DatabaseKind.Sqlite)]
    [InlineData(DatabaseKind.Postgres)]
    public async Task A_paused_actor_is_503_until_it_is_resumed_or_its_message_skipped(DatabaseKind kind)
    {
        await using OperatedSilo silo = await OperatedSilo.StartAsync(kind, "--Granary:PauseOnFailure=true");
        silo.Workshop.Broken["mended"] = true;
        foreach (string job in new[] { "mended", "bad", "good" })
        {
            Assert.Equal(202, (await silo.PostAsync("actors/apprentice/50%25/tell/work", $$"""{"job":"{{job}}"}""")).Status);
        }

        await silo.IdleAsync();
        (await silo.Http.AskAsync("apprentice/50%25", "done")).Problem(503, "paused");
        ClusterStats stats = await silo.Admin.GetStatsAsync();
        Assert.Equal((1, 3), (stats.PausedActors, stats.Backlog));
        Assert.InRange(stats.BacklogAgeSeconds, 0.001, 600);

        silo.Workshop.Broken.TryRemove("mended", out _);
        Assert.Equal(204, (await silo.PostAsync("actors/apprentice/50%25/resume")).Status);
        await silo.IdleAsync();
        Assert.Equal(204, (await silo.PostAsync("actors/apprentice/50%25/resume?skip=true")).Status);
        Assert.Equal("""["mended","good"]""", (await silo.Http.AskAsync("apprentice/50%25", "done")).Ok());
    }

    [Fact]
    public async Task A_full_backlog_is_429_and_the_SDK_may_wait_instead()
    {
        await using OperatedSilo silo = await OperatedSilo.StartAsync(DatabaseKind.Sqlite, "--Granary:Types:apprentice:MaxBacklog=3");
        ActorRef<Apprentice> actor = silo.Sdk.Get<Apprentice>("a");
        await actor.TellAsync(new Apprentice.Hold());
        await silo.Workshop.Holding.Task.WaitAsync(OperatedSilo.Patience);
        int accepted = 0;
        HttpAnswer answer;
        while ((answer = await silo.PostAsync("actors/apprentice/a/tell/work", """{"job":"http"}""")).Status == 202)
        {
            Assert.InRange(++accepted, 1, 3);
        }

        answer.Problem(429, "overloaded");
        Assert.NotNull(answer.Response.Headers.RetryAfter);
        var refused = await Assert.ThrowsAsync<ActorException>(() => actor.TellAsync(new Apprentice.Work("refused"), new SendOptions { WhenFull = WhenFull.Refuse }));
        Assert.Equal((ErrorCodes.Overloaded, Outcome.NotApplied), (refused.Code, refused.Outcome));

        Task patient = actor.TellAsync(new Apprentice.Work("patient"));
        silo.Workshop.Release.SetResult();
        await patient;
        Assert.Equal([.. Enumerable.Repeat("http", accepted), "patient"], await actor.AskAsync(new Apprentice.Done()));
    }

    [Fact]
    public async Task A_deadlock_is_508_and_a_handler_past_its_limit_500()
    {
        await using OperatedSilo silo = await OperatedSilo.StartAsync(DatabaseKind.Sqlite, "--Granary:Types:apprentice:HandlerTimeout=3s");
        Assert.Contains("apprentice/a", (await silo.Http.AskAsync("apprentice/a", "ask-self")).Problem(508, "deadlock"));
        (await silo.Http.AskAsync("apprentice/a", "hold")).Problem(500, "handler-timeout");
    }

    [Fact]
    public async Task A_stuck_request_does_not_use_up_the_silos_time_to_stop()
    {
        await using OperatedSilo silo = await OperatedSilo.StartAsync(DatabaseKind.Sqlite, "--Granary:StopTimeout=1s", "--Granary:HandlerTimeout=1h");
        Task<HttpAnswer> stuck = silo.PostAsync("actors/apprentice/a/ask/hold?timeout=1h");
        await silo.Workshop.Holding.Task.WaitAsync(OperatedSilo.Patience);
        await silo.StopAsync().WaitAsync(OperatedSilo.Patience);
        (await stuck).Problem(503, "unavailable", "unknown");
    }
}

using Granary.Tests.Server;
using Granary.Tests.Support;

namespace Granary.Tests.Silo;

public sealed class DocumentExpiryTests
{
    [Theory]
    [InlineData(DatabaseKind.Sqlite)]
    [InlineData(DatabaseKind.Postgres)]
    public async Task A_patch_keeps_the_time_to_live_and_a_put_replaces_it(DatabaseKind kind)
    {
        await using OperatedSilo silo = await OperatedSilo.StartAsync(kind);
        async Task<long> TimersAfterAsync(string message, string body)
        {
            (await silo.Http.AskAsync("document/d", message, body)).Ok();
            return (await silo.Admin.GetStatsAsync()).Timers;
        }

        Assert.Equal(1, await TimersAfterAsync("put", """{"value":1,"ttl":"PT1H"}"""));
        Assert.Equal(1, await TimersAfterAsync("patch", """{"value":2}"""));
        Assert.Equal(0, await TimersAfterAsync("put", """{"value":3}"""));
        Assert.Equal(1, await TimersAfterAsync("put", """{"value":4,"ttl":"1h"}"""));
        (await silo.Http.AskAsync("document/d", "put", """{"value":5,"ttl":"0s"}""")).Problem(400, "invalid-message");
        (await silo.Http.AskAsync("document/d", "put", """{"value":5,"ttl":60}""")).Problem(400, "invalid-message");

        Assert.Equal("""{"revision":5,"value":5}""", (await silo.Http.AskAsync("document/d", "put", """{"value":5,"ttl":"50ms"}""")).Ok());
        await OperatedSilo.UntilAsync(async () => (await silo.Http.ReadAsync("v1/actors/document/d")).Status == 404);
        Assert.Equal("""{"revision":0,"value":null}""", (await silo.Http.AskAsync("document/d", "get")).Ok());
    }
}

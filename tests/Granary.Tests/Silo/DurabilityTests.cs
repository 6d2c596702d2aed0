using System.Text.Json;
using Granary.Tests.Support;

namespace Granary.Tests.Silo;

public sealed class DurabilityTests
{
    private const string Five = """{"amount":5}""";
    private const string Exact = """{"z":12345678901234567890.123456789012345678900,"a":[1E+400,-0,1.0],"\u0000":"\u0000"}""";

    // In the order of their UTF-8 bytes.
    private static readonly string[] Ids = [" fade", "0731", "50%", "731", "FADE", "Zoë", "fade", "user@example.com", "x y", "x%2Fy", "x+y", "x/y", "x?y", "x_y"];

    [Theory]
    [InlineData(DatabaseKind.Sqlite)]
    [InlineData(DatabaseKind.Postgres)]
    public async Task What_was_acknowledged_survives_a_kill(DatabaseKind kind)
    {
        await using var database = new TestDatabase(kind);
        await using (SiloProcess first = await SiloProcess.StartAsync(database.Settings))
        {
            (await first.Http.AskAsync("document/exact", "put", $$"""{"value":{{Exact}}}""")).Ok();
            Assert.Equal("5", (await first.Http.AskAsync("counter/visits", "add", Five, ("Idempotency-Key", "first"))).Ok());
            await first.KillAsync();
        }

        await using SiloProcess second = await SiloProcess.StartAsync(database.Settings);
        Assert.Equal("10", (await second.Http.AskAsync("counter/visits", "add", Five)).Ok());
        Assert.Equal("5", (await second.Http.AskAsync("counter/visits", "add", Five, ("Idempotency-Key", "first"))).Ok());
        Assert.Equal($$"""{"revision":1,"value":{{Exact}}}""", (await second.Http.AskAsync("document/exact", "get")).Ok());
        Assert.Equal(Exact, (await second.Http.ReadAsync("v1/actors/document/exact")).Json.GetProperty("state").GetProperty("value").GetRawText());
    }

    [Theory]
    [InlineData(DatabaseKind.Sqlite)]
    [InlineData(DatabaseKind.Postgres)]
    public async Task Awkward_ids_keep_their_own_values_and_are_listed_exactly(DatabaseKind kind)
    {
        await using var database = new TestDatabase(kind);
        await using SiloProcess silo = await SiloProcess.StartAsync(database.Settings);
        (await silo.Http.AskAsync("counter/only-queried", "get")).Ok();
        foreach ((int index, string id) in Ids.Index())
        {
            (await silo.Http.AskAsync($"counter/{Uri.EscapeDataString(id)}", "add", $$"""{"amount":{{index + 1}}}""")).Ok();
        }

        foreach ((int index, string id) in Ids.Index())
        {
            JsonElement actor = (await silo.Http.ReadAsync($"v1/actors/counter/{Uri.EscapeDataString(id)}")).Json;
            Assert.Equal(["type", "id", "version", "state", "updatedAt"], actor.EnumerateObject().Select(member => member.Name));
            Assert.Equal((id, index + 1), (actor.GetProperty("id").GetString(), actor.GetProperty("state").GetProperty("value").GetInt32()));
        }

        Assert.Equal(Ids.Chunk(2), await PagesAsync(silo, "counter?limit=2"));
        Assert.Equal([["x%2Fy"]], await PagesAsync(silo, "counter?prefix=x%25"));
        Assert.Equal([["x_y"]], await PagesAsync(silo, "counter?prefix=x_"));
        Assert.Equal([[]], await PagesAsync(silo, "document?limit=2"));
    }

    private static async Task<List<string[]>> PagesAsync(SiloProcess silo, string query)
    {
        List<string[]> pages = [];
        for (string after = ""; after is not null;)
        {
            JsonElement page = (await silo.Http.ReadAsync($"v1/actors/{query}&after={Uri.EscapeDataString(after)}")).Json;
            pages.Add([.. page.GetProperty("items").EnumerateArray().Select(item => item.GetProperty("id").GetString())]);
            after = page.GetProperty("next").GetString();
        }

        return pages;
    }
}

using Granary.Tests.Server;
using Granary.Tests.Support;

namespace Granary.Tests.Silo;

[Collection(nameof(HostedApp))]
public sealed class BuiltInActorTests(HostedApp app)
{
    private readonly string _id = Guid.NewGuid().ToString("N");

    [Theory]
    [InlineData("9223372036854775807", "1")]
    [InlineData("-9223372036854775808", "-1")]
    public async Task A_counter_rejects_overflow(string edge, string step)
    {
        Assert.Equal(edge, (await app.Http.AskAsync($"counter/{_id}", "add", $$"""{"amount":{{edge}}}""")).Ok());
        (await app.Http.AskAsync($"counter/{_id}", "add", $$"""{"amount":{{step}}}""")).Problem(409, "overflow");
        Assert.Equal(edge, (await app.Http.AskAsync($"counter/{_id}", "get")).Ok());
    }

    [Fact]
    public async Task A_document_is_written_only_at_the_expected_revision()
    {
        Assert.Equal("""{"revision":0,"value":null}""", (await AskAsync("get", "")).Ok());
        Assert.Equal("""{"revision":1,"value":"a"}""", (await AskAsync("put", """{"value":"a","ifRevision":0}""")).Ok());
        (await AskAsync("put", """{"value":"b","ifRevision":0}""")).Problem(409, "revision-mismatch");
        (await AskAsync("patch", """{"value":"b","ifRevision":2}""")).Problem(409, "revision-mismatch");
        Assert.Equal("""{"revision":2,"value":null}""", (await AskAsync("put", """{"value":null,"ifRevision":1}""")).Ok());
    }

    [Theory]
    [InlineData("""{"z":1.10,"m":2,"a":3}""", """{"new":1e400,"m":20}""", """{"z":1.10,"m":20,"a":3,"new":1e400}""")]
    [InlineData("""{"x":1,"y":null}""", """{"x":null,"absent":null}""", """{"y":null}""")]
    [InlineData("""{"x":{"p":1,"q":2}}""", """{"x":{"p":null,"r":{"s":null}}}""", """{"x":{"q":2,"r":{}}}""")]
    [InlineData("""{"x":[1,{"p":2}]}""", """{"x":[null,{"p":null}]}""", """{"x":[null,{"p":null}]}""")]
    [InlineData("""{"x":1}""", """{"X":2}""", """{"x":1,"X":2}""")]
    [InlineData("""{"x":1}""", "{}", """{"x":1}""")]
    [InlineData("""{"x":1}""", "[7]", "[7]")]
    [InlineData("""{"x":1}""", "null", "null")]
    [InlineData("[7]", """{"x":1,"y":null}""", """{"x":1}""")]
    [InlineData("null", "{}", "{}")]
    public async Task A_patch_merges_objects_and_replaces_all_else(string target, string patch, string merged)
    {
        (await AskAsync("put", $$"""{"value":{{target}}}""")).Ok();
        Assert.Equal($$"""{"revision":2,"value":{{merged}}}""", (await AskAsync("patch", $$"""{"value":{{patch}}}""")).Ok());
    }

    private Task<HttpAnswer> AskAsync(string message, string body) => app.Http.AskAsync($"document/{_id}", message, body);
}

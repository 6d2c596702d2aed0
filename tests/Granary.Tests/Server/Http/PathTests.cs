using Granary.Tests.Support;

namespace Granary.Tests.Server.Http;

[Collection(nameof(HostedApp))]
public sealed class PathTests(HostedApp app)
{
    [Theory]
    [InlineData("")]
    [InlineData("base/")]
    [InlineData("base/tenants/a%2Fb/")]
    public async Task An_id_is_decoded_once_under_any_prefix(string prefix)
    {
        foreach ((string sent, string id) in new[] { ("p%2Fq", "p/q"), ("p%2fq", "p/q"), ("p%252Fq", "p%2Fq"), ("5%25", "5%"), ("p+q", "p+q"), ("%252E%252E", "%2E%2E"), ("...", "..."), ("..%2F..", "../..") })
        {
            string value = (await app.Http.CallAsync(HttpMethod.Post, $"{prefix}v1/actors/counter/{sent}/ask/add/?timeout=20s", new StringContent("""{"amount":1}"""))).Ok();
            HttpAnswer read = await app.Http.ReadAsync($"{prefix}v1/actors/counter/{sent}");
            Assert.Equal((id, $$"""{"value":{{value}}}"""), (read.Json.GetProperty("id").GetString(), read.Json.GetProperty("state").GetRawText()));
        }
    }

    [Theory]
    [InlineData("%2E%2E", "'..'")]
    [InlineData("..", "'..'")]
    [InlineData("%2e", "'..'")]
    [InlineData("50%", "%25")]
    [InlineData("a%2", "%25")]
    [InlineData("a%zz", "%25")]
    [InlineData("Zo%EB", "UTF-8")]
    [InlineData("%C0%AF", "UTF-8")]
    [InlineData("%ED%A0%80", "UTF-8")]
    [InlineData("a%0Ab", "control characters")]
    public async Task A_bad_id_is_refused(string sent, string cause)
    {
        Assert.Contains(cause, (await app.Http.AskAsync($"counter/{sent}", "get")).Problem(400, "invalid-id"));
        Assert.Contains(cause, (await app.Http.ReadAsync($"v1/actors/counter/{sent}")).Problem(400, "invalid-id"));
    }

    [Fact]
    public async Task An_id_has_1_to_512_bytes()
    {
        string longest = Uri.EscapeDataString(new string('é', 256));
        Assert.Equal("0", (await app.Http.AskAsync($"counter/{longest}", "get")).Ok());
        Assert.Contains("513", (await app.Http.AskAsync($"counter/{longest}x", "get")).Problem(400, "invalid-id"));
        Assert.Contains("empty", (await app.Http.AskAsync("counter/", "get")).Problem(400, "invalid-id"));
    }
}

using System.Text;
using System.Text.Json;

namespace Granary.Tests.Support;

/// <summary>A response, read whole.</summary>
public sealed record HttpAnswer(int Status, string Body, HttpResponseMessage Response)
{
    public JsonElement Json => JsonElement.Parse(Body);

    /// <summary>Asserts 200, and returns the body.</summary>
    public string Ok()
    {
        Assert.True(Status == 200, $"Expected 200, but got {Status}: {Body}");
        return Body;
    }

    /// <summary>Asserts a well-formed problem, and returns its detail.</summary>
    public string Problem(int status, string code, string outcome = "not-applied")
    {
        Assert.True(Status == status, $"Expected {status}, but got {Status}: {Body}");
        Assert.Equal("application/problem+json", Response.Content.Headers.ContentType?.MediaType);
        Assert.Equal((status, code, outcome), (Json.GetProperty("status").GetInt32(), Json.GetProperty("code").GetString(), Json.GetProperty("outcome").GetString()));
        return Json.GetProperty("detail").GetString();
    }
}

/// <summary>Calls a silo as curl does: the path goes exactly as written, and a body is declared as a form.</summary>
public static class HttpCalls
{
    public static Task<HttpAnswer> AskAsync(this HttpClient http, string actor, string message, string body = "", params (string, string)[] headers) =>
        http.AskAsync(actor, message, Encoding.UTF8.GetBytes(body), headers);

    public static Task<HttpAnswer> AskAsync(this HttpClient http, string actor, string message, byte[] body, params (string, string)[] headers) =>
        http.CallAsync(HttpMethod.Post, $"v1/actors/{actor}/ask/{message}", new ByteArrayContent(body) { Headers = { ContentType = new("application/x-www-form-urlencoded") } }, headers);

    public static Task<HttpAnswer> ReadAsync(this HttpClient http, string path) => http.CallAsync(HttpMethod.Get, path);

    public static async Task<HttpAnswer> CallAsync(this HttpClient http, HttpMethod method, string path, HttpContent content = null, params (string, string)[] headers)
    {
        var url = new Uri(http.BaseAddress + path, new UriCreationOptions { DangerousDisablePathAndQueryCanonicalization = true });
        using var request = new HttpRequestMessage(method, url) { Content = content };
        foreach ((string name, string value) in headers)
        {
            Assert.True(request.Headers.TryAddWithoutValidation(name, value) || content.Headers.TryAddWithoutValidation(name, value));
        }

        HttpResponseMessage response = await http.SendAsync(request);
        return new HttpAnswer((int)response.StatusCode, await response.Content.ReadAsStringAsync(), response);
    }
}

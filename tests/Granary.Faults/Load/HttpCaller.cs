using System.Net;
using System.Net.Http.Json;
using System.Text.Json;
using Faults.Actors;
using Granary.Faults.Checking;
using Granary.Faults.History;

namespace Granary.Faults.Load;

/// <summary>Sends each request to the next silo in turn.</summary>
internal sealed class HttpCaller(HttpClient http, Func<IReadOnlyList<Uri>> silos, Recorder recorder) : Caller(null, recorder)
{
    /// <summary>A frozen silo cannot keep a request's deadline, so the caller keeps one too.</summary>
    private static readonly TimeSpan PastDeadline = TimeSpan.FromSeconds(1);

    private int _requests;

    protected override async Task<Call> SendAsync(Call call, CancellationToken cancellation)
    {
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        patience.CancelAfter(call.Timeout + PastDeadline);
        try
        {
            using HttpRequestMessage request = RequestFor(call);
            using HttpResponseMessage response = await http.SendAsync(request, patience.Token);
            return Interpret(call, response.StatusCode, await response.Content.ReadAsStringAsync(patience.Token));
        }
        catch (Exception failure) when (failure is HttpRequestException or OperationCanceledException or System.Net.Sockets.SocketException)
        {
            return call with { Ending = Ending.Unknown, Code = cancellation.IsCancellationRequested ? "cancelled" : "connection-failed" };
        }
    }

    private static Call Interpret(Call call, HttpStatusCode status, string body)
    {
        switch (status)
        {
            case HttpStatusCode.OK:
                return Acknowledged(call, JsonSerializer.Deserialize(body, Checker.IsForRegister(call) ? typeof(long) : typeof(Tail), JsonSerializerOptions.Web));
            case HttpStatusCode.Accepted or HttpStatusCode.NoContent:
                return Acknowledged(call, null);
            default:
                Problem? problem = body.StartsWith('{') ? JsonSerializer.Deserialize<Problem>(body, JsonSerializerOptions.Web) : null;
                Ending ending = status == HttpStatusCode.Conflict ? Ending.Rejected : problem?.Outcome == "not-applied" ? Ending.NotApplied : Ending.Unknown;
                return call with { Ending = ending, Code = problem?.Code ?? $"status-{(int)status}" };
        }
    }

    private HttpRequestMessage RequestFor(Call call)
    {
        IReadOnlyList<Uri> urls = silos();
        Uri silo = urls[Interlocked.Increment(ref _requests) % urls.Count];
        string actor = $"{silo}v1/actors/{(Checker.IsForRegister(call) ? "register" : "journal")}/{call.Actor}";
        string query = $"?timeout={call.Timeout.TotalMilliseconds}ms";
        object? message = MessageOf(call);
        HttpRequestMessage request = message is null
            ? new(HttpMethod.Delete, actor + query)
            : new(HttpMethod.Post, $"{actor}/{(call.Told ? "tell" : "ask")}/{JsonNamingPolicy.KebabCaseLower.ConvertName(call.Verb.ToString())}{query}");

        // HttpClient silently sends a request again if its connection closes and it has no body, which would be a second delete.
        request.Content = message is null ? new ByteArrayContent([]) : JsonContent.Create(message, message.GetType());
        if (call.Key is not null)
        {
            request.Headers.Add("Idempotency-Key", call.Key);
        }

        return request;
    }

    private sealed record Problem(string? Code, string? Outcome);
}

using System.Text.Json;
using Granary.Client.Sending;
using Granary.Json;
using Granary.Runtime.Catalog;
using Granary.Runtime.Settings;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Primitives;

namespace Granary.Server.Http;

/// <summary>Sends a request's body to an actor, and answers with the reply. All is checked first, so a bad request wakes nothing.</summary>
internal sealed partial class AskEndpoint(Sender sender, ActorCatalog catalog, ActorJson json, GranarySettings settings, ILogger<AskEndpoint> log)
{
    private static readonly string[] Parameters = ["timeout"];

    public async Task HandleAsync(HttpContext context)
    {
        ActorDefinition type = RouteNames.Type(context, catalog);
        MessageDefinition message = RouteNames.Message(context, type);
        var to = new ActorAddress(type.Name, RequestTarget.Id(context, segmentsAfter: 2));
        TimeSpan? timeout = new QueryParameters(context.Request, Parameters).Timeout;
        string? key = IdempotencyKey(context.Request);
        byte[] body = JsonText.ToUtf8(await RequestBody.ReadAsync(context, settings.MaxMessageBytes));
        RequireFit(body, message);

        var letter = new Letter(to, message.Name, body) { IdempotencyKey = key, RefuseWhenFull = true };
        if (await sender.SendAsync(letter, timeout, context.RequestAborted) is { } reply)
        {
            await JsonResponse.WriteAsync(context.Response, StatusCodes.Status200OK, JsonResponse.MediaType, reply);
        }
        else
        {
            context.Response.StatusCode = StatusCodes.Status204NoContent;
        }
    }

    // The sender checks the key's own text, an empty one included.
    private static string? IdempotencyKey(HttpRequest request) => request.Headers.TryGetValue("Idempotency-Key", out StringValues keys)
        ? keys.Count <= 1 ? keys.ToString() : throw new ProblemException(ErrorCodes.InvalidKey, $"A request can have one Idempotency-Key header, but this has {keys.Count}.")
        : null;

    [LoggerMessage(LogLevel.Warning, "The record of message '{Message}' threw while it was read from a request")]
    private static partial void LogRecordThrew(ILogger log, string message, Exception failure);

    private void RequireFit(byte[] body, MessageDefinition message)
    {
        string reason;
        try
        {
            json.ReadStrict(body, message.MessageType);
            return;
        }
        catch (JsonException misfit)
        {
            reason = misfit.Message;
        }
        catch (Exception failure) when (failure is not RejectedException)
        {
            // The record's own constructor and setters ran. What they throw is a fault, whose text stays here.
            LogRecordThrew(log, message.Name, failure);
            reason = "Its record refused the values. The silo's log has the exception.";
        }

        throw new ProblemException(ErrorCodes.InvalidMessage, $"The body is not a valid '{message.Name}' message. {reason}");
    }
}

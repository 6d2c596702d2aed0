using System.Text.Json;
using Granary.Client.Sending;
using Granary.Contracts;
using Granary.Runtime.Catalog;
using Granary.Runtime.Delivery;
using Granary.Runtime.Hosting;
using Granary.Runtime.Settings;
using Granary.Runtime.Storage;
using Granary.Runtime.Turns;
using Microsoft.Extensions.Logging;

namespace Granary.Runtime.Clustering;

/// <summary>Takes an envelope from any caller of this silo to its actor, here or through Orleans. It retries nothing: that is the sender's job.</summary>
internal sealed partial class Router(
    ActorCatalog catalog,
    GranarySettings settings,
    SenderLimits limits,
    ActivationDirectory activations,
    IGrainFactory grains,
    DatabaseClock clock,
    SiloReadiness readiness,
    ILogger<Router> log) : ITransport, IPeers
{
    private static readonly long LongestWait = (long)SenderLimits.LongestTimeout.TotalMilliseconds + SenderMarks.Margin;

    public long? Now => readiness.IsInCluster ? clock.Now : null;

    public void Send(Envelope envelope, IAnswerSink sink)
    {
        if (!catalog.Types.TryGetValue(envelope.Letter.To.Type, out ActorDefinition? type))
        {
            sink.OnAnswer(envelope, new Answer(AnswerKind.Refused, null, catalog.UnknownType(envelope.Letter.To.Type)));
            return;
        }

        var to = new ActorAddress(type.Name, envelope.Letter.To.Id);
        if (Check(envelope) is { } refusal)
        {
            sink.OnAnswer(envelope, refusal);
        }
        else if (to == envelope.Letter.To && activations.Find(to) is { } local)
        {
            local.Post(envelope, sink);
        }
        else
        {
            _ = ForwardAsync(to, envelope, sink);
        }
    }

    public async Task WakeAsync(ActorAddress actor)
    {
        if (activations.Find(actor) is { } local)
        {
            local.Wake();
        }
        else if (readiness.IsReady)
        {
            await TryAsync(actor, host => host.WakeAsync());
        }
    }

    public async Task<Obstacle?> InspectAsync(AskId ask) => (await TryAsync(ask.To, host => host.InspectAsync(ask.Key)))?.Unpack();

    public Task<bool> WithdrawAsync(AskId ask, string reason) => TryAsync(ask.To, host => host.WithdrawAsync(ask.Key, reason));

    private Answer? Check(Envelope envelope)
    {
        if (limits.Check(envelope.Letter) is { } invalid)
        {
            return new Answer(AnswerKind.Refused, null, invalid);
        }

        // A tell can be stored without being read, and a database has a depth limit of its own.
        if (envelope.Letter.Kind == CallKind.Tell && ProblemWithJson(envelope.Letter.Body) is { } problem)
        {
            return Answer.Refused(ErrorCodes.InvalidMessage, $"The message cannot be read. {problem}");
        }

        if (!readiness.IsInCluster || !clock.IsReachable)
        {
            return Answer.Resend(ErrorCodes.Unavailable, readiness.IsInCluster ? "The database cannot be reached." : "The silo is not in its cluster.");
        }

        if (envelope.Confirmed < 0 || envelope.Previous < 0 || envelope.Confirmed >= envelope.Number || envelope.Previous >= envelope.Number)
        {
            return Answer.Refused(ErrorCodes.InvalidRequest, "A message's number must be above its previous and confirmed numbers, and those cannot be negative.");
        }

        return envelope.Deadline > clock.Now + LongestWait
            ? Answer.Refused(ErrorCodes.InvalidRequest, $"A deadline can be at most {SenderLimits.LongestTimeout} away.")
            : null;
    }

    private string? ProblemWithJson(byte[] body)
    {
        try
        {
            var reader = new Utf8JsonReader(body, new JsonReaderOptions { MaxDepth = settings.MaxJsonDepth });
            reader.Read();
            reader.Skip();
            return null;
        }
        catch (JsonException problem)
        {
            return problem.Message;
        }
    }

    private async Task ForwardAsync(ActorAddress to, Envelope envelope, IAnswerSink sink)
    {
        WireAnswer? answer = await TryAsync(to, host => host.DeliverAsync(WireEnvelope.Pack(envelope)));
        sink.OnAnswer(envelope, answer?.Unpack() ?? Answer.Lost("The actor's silo did not answer."));
    }

    private async Task<TResult?> TryAsync<TResult>(ActorAddress actor, Func<IHostGrain, Task<TResult>> call)
    {
        try
        {
            return await call(grains.GetGrain<IHostGrain>(actor.ToString())).ConfigureAwait(false);
        }
        catch (Exception failure)
        {
            LogUnreached(failure, actor);
            return default;
        }
    }

    [LoggerMessage(LogLevel.Debug, "A call to the silo of {Actor} failed.")]
    private partial void LogUnreached(Exception exception, ActorAddress actor);
}

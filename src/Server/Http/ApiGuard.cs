using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;

namespace Granary.Server.Http;

/// <summary>Stands before every route under <c>/v1</c>: refuses what no route may serve, and turns failures into problems.</summary>
internal sealed partial class ApiGuard(RequestDelegate route, ILogger log)
{
    private static readonly Problem OtherOrigin = new(
        StatusCodes.Status403Forbidden, "forbidden", "A web page from another origin cannot call this silo. The Origin header must match the Host header.");

    public async Task HandleAsync(HttpContext context)
    {
        Problem? problem = IsFromOtherOrigin(context.Request) ? OtherOrigin : RequestTarget.ProblemWithSegments(context);
        if (problem is null)
        {
            try
            {
                await route(context);
                return;
            }
            catch (Exception failure) when (failure is OperationCanceledException or IOException && context.RequestAborted.IsCancellationRequested)
            {
                return;
            }
            catch (Exception failure) when (!context.Response.HasStarted)
            {
                problem = Describe(failure);
            }
        }

        await problem.WriteAsync(context);
    }

    // The scheme is left out of the comparison because a proxy that ends TLS changes it.
    private static bool IsFromOtherOrigin(HttpRequest request)
    {
        string? origin = request.Headers.Origin;
        if (origin is null)
        {
            return false;
        }

        int scheme = origin.IndexOf("://", StringComparison.Ordinal);
        return scheme < 0 || !origin.AsSpan(scheme + 3).Equals(request.Host.Value, StringComparison.OrdinalIgnoreCase);
    }

    [LoggerMessage(LogLevel.Error, "An HTTP request failed unexpectedly")]
    private static partial void LogUnexpected(ILogger log, Exception failure);

    private Problem Describe(Exception failure)
    {
        switch (failure)
        {
            case ProblemException refused:
                return refused.Problem;
            case RejectedException rejected:
                return new(rejected.StatusCode, rejected.Code, rejected.Message);
            case ActorException failed:
                return Problem.Of(failed.Code, failed.Message, failed.Outcome);
            case BadHttpRequestException bad:
                return new(bad.StatusCode, bad.StatusCode == StatusCodes.Status413PayloadTooLarge ? ErrorCodes.TooLarge : ErrorCodes.InvalidRequest, bad.Message);
            case ObjectDisposedException:
                return Problem.Of(ErrorCodes.Unavailable, "The silo is stopping.", Outcome.Unknown);
            default:
                LogUnexpected(log, failure);
                return new(StatusCodes.Status500InternalServerError, "internal-error", "The request failed. The silo's log has the cause.", Outcome.Unknown);
        }
    }
}

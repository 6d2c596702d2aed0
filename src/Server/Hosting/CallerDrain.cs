using Granary.Runtime.Settings;
using Microsoft.Extensions.Hosting;

namespace Granary.Server.Hosting;

/// <summary>
/// Bounds how long a stopping app waits for its callers' answers. The web server waits for every request, so one stuck
/// request could otherwise hold the process long after the silo has left.
/// </summary>
internal sealed class CallerDrain : IDisposable
{
    private static readonly TimeSpan Longest = TimeSpan.FromSeconds(5);

    // For sockets to close, and for the app's other services to stop.
    private static readonly TimeSpan Margin = TimeSpan.FromSeconds(5);

    private readonly CancellationTokenSource _over;
    private readonly CancellationTokenRegistration _onStop;

    public CallerDrain(GranarySettings settings, IHostApplicationLifetime lifetime, TimeProvider time)
    {
        _over = new CancellationTokenSource(Timeout.InfiniteTimeSpan, time);
        Over = _over.Token;
        _onStop = lifetime.ApplicationStopping.Register(() => _over.CancelAfter(Allowed(settings)));
    }

    /// <summary>Cancelled when callers that still wait are to be told that their outcome is unknown.</summary>
    public CancellationToken Over { get; }

    public static TimeSpan Allowed(GranarySettings settings) => settings.StopTimeout / 4 < Longest ? settings.StopTimeout / 4 : Longest;

    /// <summary>What the host must allow for a whole stop.</summary>
    public static TimeSpan WholeStop(GranarySettings settings) => Allowed(settings) + settings.StopTimeout + Margin;

    public void Dispose()
    {
        _onStop.Dispose();
        _over.Dispose();
    }
}

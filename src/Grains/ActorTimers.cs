using Granary.Contracts;

namespace Granary;

/// <summary>
/// An actor's durable timers. Each has a name of 1 to 256 bytes, and setting a name again replaces it. A timer wakes its actor,
/// fires once per due time and never early, and its message is handled and retried like any told message.
/// </summary>
public readonly struct ActorTimers
{
    private readonly Actor _actor;

    internal ActorTimers(Actor actor) => _actor = actor;

    /// <summary>Tells this actor a message after a delay.</summary>
    public void Set<TActor>(string name, TimeSpan delay, IMessage<TActor> message) =>
        _actor.CallingTurn.SetTimer(name, new TimerSchedule(Delay: delay), message);

    /// <summary>Tells this actor a message at an instant, or at once if it has passed.</summary>
    public void Set<TActor>(string name, DateTimeOffset at, IMessage<TActor> message) =>
        _actor.CallingTurn.SetTimer(name, new TimerSchedule(At: at), message);

    /// <summary>Tells this actor a message once in every period, until cancelled. Firings that were missed collapse into one.</summary>
    /// <param name="name">The timer's name.</param>
    /// <param name="every">The period, at least a millisecond. It runs from due time to due time, so the timer does not drift.</param>
    /// <param name="message">What to tell.</param>
    /// <param name="firstAfter">The delay before the first firing; one period by default.</param>
    public void Repeat<TActor>(string name, TimeSpan every, IMessage<TActor> message, TimeSpan? firstAfter = null) =>
        _actor.CallingTurn.SetTimer(name, new TimerSchedule(Delay: firstAfter ?? every, Every: every), message);

    /// <summary>Tells this actor a message on a cron schedule, until cancelled. Firings that were missed collapse into one.</summary>
    /// <param name="name">The timer's name.</param>
    /// <param name="expression">Five fields, or six with seconds first, such as <c>30 2 * * *</c>.</param>
    /// <param name="message">What to tell.</param>
    /// <param name="timeZone">An IANA name, such as <c>Europe/Paris</c>.</param>
    public void Cron<TActor>(string name, string expression, IMessage<TActor> message, string timeZone = "UTC")
    {
        ArgumentNullException.ThrowIfNull(expression);
        ArgumentNullException.ThrowIfNull(timeZone);
        _actor.CallingTurn.SetTimer(name, new TimerSchedule(Cron: expression, TimeZone: timeZone), message);
    }

    /// <summary>Makes sure that a timer does not fire again, even if it is already due. An unused name is no error.</summary>
    public void Cancel(string name) => _actor.CallingTurn.CancelTimer(name);
}

namespace Granary;

/// <summary>
/// Reaches actors, from inside a silo's process or from outside. One client is one sender: its messages to an actor are
/// handled in the order of the calls, awaited or not. It is safe to share between threads.
/// </summary>
public interface IActorClient
{
    /// <summary>Refers to an actor, without contacting or waking it.</summary>
    /// <typeparam name="TActor">The actor class, or an interface marked <see cref="ActorTypeAttribute"/>.</typeparam>
    /// <param name="id">From 1 to 512 bytes of UTF-8, compared exactly.</param>
    /// <exception cref="ActorException">The ID is not valid.</exception>
    [System.Diagnostics.CodeAnalysis.SuppressMessage("Naming", "CA1716", Justification = "Get is a keyword only in Visual Basic, which can escape it.")]
    ActorRef<TActor> Get<TActor>(string id);
}

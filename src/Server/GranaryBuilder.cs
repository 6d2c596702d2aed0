using System.Reflection;
using Granary.Runtime.Catalog;

namespace Granary;

/// <summary>Names the actor types that a silo hosts. Naming one twice is harmless.</summary>
public sealed class GranaryBuilder
{
    private readonly List<Type> _actors = [];
    private readonly Dictionary<Type, ActorTypeOptions> _options = [];

    internal GranaryBuilder()
    {
    }

    internal IEnumerable<Type> Actors => _actors.Distinct();

    internal IReadOnlyDictionary<Type, ActorTypeOptions> Options => _options;

    /// <summary>Hosts one actor type, under the name in its <see cref="ActorTypeAttribute"/>.</summary>
    public GranaryBuilder AddActor<TActor>()
        where TActor : Actor
    {
        _actors.Add(typeof(TActor));
        return this;
    }

    /// <summary>Hosts one actor type, with settings of its own. Another call for the same type adds to them.</summary>
    /// <param name="configure">Sets the options. It runs at once.</param>
    public GranaryBuilder AddActor<TActor>(Action<ActorTypeOptions> configure)
        where TActor : Actor
    {
        ArgumentNullException.ThrowIfNull(configure);
        _options.TryAdd(typeof(TActor), new());
        configure(_options[typeof(TActor)]);
        return AddActor<TActor>();
    }

    /// <summary>Hosts every actor class that an assembly declares.</summary>
    public GranaryBuilder AddActorsFrom(Assembly assembly)
    {
        ArgumentNullException.ThrowIfNull(assembly);
        _actors.AddRange(CatalogBuilder.ActorsIn(assembly));
        return this;
    }
}

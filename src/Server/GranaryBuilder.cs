using System.Reflection;
using Granary.Runtime.Catalog;

namespace Granary;

/// <summary>Names the actor types that a silo hosts. Naming one twice is harmless.</summary>
public sealed class GranaryBuilder
{
    private readonly List<Type> _actors = [];

    internal GranaryBuilder()
    {
    }

    internal IEnumerable<Type> Actors => _actors.Distinct();

    /// <summary>Hosts one actor type, under the name in its <see cref="ActorTypeAttribute"/>.</summary>
    public GranaryBuilder AddActor<TActor>()
        where TActor : Actor
    {
        _actors.Add(typeof(TActor));
        return this;
    }

    /// <summary>Hosts every actor class that an assembly declares.</summary>
    public GranaryBuilder AddActorsFrom(Assembly assembly)
    {
        ArgumentNullException.ThrowIfNull(assembly);
        _actors.AddRange(CatalogBuilder.ActorsIn(assembly));
        return this;
    }
}

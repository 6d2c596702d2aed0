using Granary;
using Greeting.Phrases;
using Microsoft.Extensions.DependencyInjection;

namespace Greeting.Actors;

public sealed record Greet(string Name) : IMessage<Greeter, string>;

public sealed class GreeterState
{
    public int Visits { get; set; }
}

/// <summary>The silo can inject the scope factory only if both sides see one copy of its interface.</summary>
[ActorType("greeter")]
public sealed class Greeter(IServiceScopeFactory scopes) : Actor<GreeterState>
{
    public string Handle(Greet greet)
    {
        using IServiceScope scope = scopes.CreateScope();
        return Phrase.Welcome(greet.Name, ++State.Visits);
    }
}

using Granary.Runtime.Catalog;
using Microsoft.AspNetCore.Http;

namespace Granary.Server.Http;

/// <summary>Finds what a route's <c>{type}</c> and <c>{message}</c> stand for, or refuses the request.</summary>
internal static class RouteNames
{
    public static ActorDefinition Type(HttpContext context, ActorCatalog catalog)
    {
        string name = (string)context.Request.RouteValues["type"]!;
        return catalog.Types.TryGetValue(name, out ActorDefinition? type) ? type : throw new ProblemException(Problem.Of(catalog.UnknownType(name)));
    }

    public static MessageDefinition Message(HttpContext context, ActorDefinition type)
    {
        string name = (string)context.Request.RouteValues["message"]!;
        return type.Messages.TryGetValue(name, out MessageDefinition? message) ? message : throw new ProblemException(Problem.Of(ActorCatalog.UnknownMessage(type, name)));
    }
}

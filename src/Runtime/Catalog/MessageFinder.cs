using System.Reflection;

namespace Granary.Runtime.Catalog;

/// <summary>Finds the messages that are addressed to an actor class, whether or not it handles them.</summary>
internal sealed class MessageFinder
{
    private readonly Dictionary<Assembly, Type[]> _declared = [];

    /// <summary>The actor classes and interfaces that a type is a message to; none if it is no message.</summary>
    public static Type[] ReceiversOf(Type message) => [.. ArgumentsOf(message, typeof(IMessage<>)).Select(arguments => arguments[0])];

    public static bool IsFor(Type message, Type actor) => ReceiversOf(message).Any(actor.IsAssignableTo);

    /// <summary>The reply types that a message declares for an actor through <paramref name="contract"/>, an open interface of actor and reply.</summary>
    public static Type[] RepliesOf(Type message, Type actor, Type contract) =>
        [.. ArgumentsOf(message, contract).Where(arguments => actor.IsAssignableTo(arguments[0])).Select(arguments => arguments[1]).Distinct()];

    /// <summary>Looks in the assemblies of the class, its bases and its interfaces.</summary>
    public IEnumerable<Type> MessagesOf(Type actor) => Handler.LineageOf(actor)
        .Concat(actor.GetInterfaces())
        .Select(type => type.Assembly)
        .Where(assembly => assembly != typeof(object).Assembly)
        .Distinct()
        .SelectMany(DeclaredIn)
        .Where(message => IsFor(message, actor));

    private static IEnumerable<Type[]> ArgumentsOf(Type message, Type contract) => message.GetInterfaces()
        .Where(face => face.IsGenericType && face.GetGenericTypeDefinition() == contract)
        .Select(face => face.GenericTypeArguments);

    private static Type?[] LoadableTypes(Assembly assembly)
    {
        try
        {
            return assembly.GetTypes();
        }
        catch (ReflectionTypeLoadException partly)
        {
            // A type that cannot load cannot be sent either, and may have nothing to do with actors.
            return partly.Types;
        }
    }

    private Type[] DeclaredIn(Assembly assembly) => _declared.TryGetValue(assembly, out Type[]? known)
        ? known
        : _declared[assembly] = [.. LoadableTypes(assembly).OfType<Type>().Where(type => type is { IsAbstract: false, ContainsGenericParameters: false } && ReceiversOf(type).Length > 0)];
}

using Granary.Json;
using Granary.Runtime.Catalog;

namespace Granary.Tests.Runtime.Catalog;

public sealed class StartupProblemTests
{
    private static readonly string Report = Assert.Throws<StartupException>(() => CatalogBuilder.Build(
        [typeof(Broken), typeof(Twin), typeof(Nameless), typeof(Ambiguous), typeof(Misnamed), typeof(Unfinished), typeof(Generic<>), typeof(string)],
        ActorJson.Default)).Message;

    [ActorType("other")]
    private interface IOther;

    [Theory]
    [InlineData("Broken has no handler for its message Unhandled. Add 'public Int32 Handle(Unhandled message)'.")]
    [InlineData("Broken.Handle(WrongReply) must return Int32, or a Task or ValueTask of it, as WrongReply declares, but returns Task<String>.")]
    [InlineData("Broken must have one handler for Twice, but has 2")]
    [InlineData("The message name 'twice' must belong to one message")]
    [InlineData("The type name 'broken' must belong to one class")]
    [InlineData("The name of actor Misnamed must be")]
    [InlineData("The name of message Secret must be")]
    [InlineData("Nameless has no type name")]
    [InlineData("Ambiguous has several type names")]
    [InlineData("Broken.Handle(Secret) must be public")]
    [InlineData("Broken.Handle(Shared) must be an instance method")]
    [InlineData("Broken.Handle(T) must take one kind of message")]
    [InlineData("Broken.Handle(Forgotten) must be awaitable")]
    [InlineData("Broken.Handle(Extra, Int32) must take the message and then")]
    [InlineData("Broken.Handle(String) must take a message")]
    [InlineData("Foreign is one to IOther")]
    [InlineData("TwoReplies has Int32 and String")]
    [InlineData("Unfinished is abstract")]
    [InlineData("Generic<T> is an open generic type")]
    [InlineData("String is registered as an actor")]
    [InlineData("Twin must have one public constructor, but has 2")]
    [InlineData("The state of Broken would not come back from JSON. At $.anything")]
    [InlineData("The message Lossy would not come back from JSON. At $.callback")]
    [InlineData("The reply to Lossy would not come back from JSON.")]
    public void One_report_holds_every_problem(string problem) => Assert.Contains(problem, Report);

    [Fact]
    public void A_faulty_handler_is_not_also_reported_as_missing() => Assert.DoesNotContain("no handler for its message Secret", Report);

    private sealed record Unhandled : IMessage<Broken, int>;

    private sealed record WrongReply : IMessage<Broken, int>;

    private sealed record Twice : IMessage<Broken>;

    [MessageName("TWICE")]
    private sealed record Shared : IMessage<Broken>;

    [MessageName("a/b")]
    private sealed record Secret : IMessage<Broken>;

    private sealed record Forgotten : IMessage<Broken>;

    private sealed record Extra : IMessage<Broken>;

    private sealed record Foreign : IMessage<IOther>;

    private sealed record TwoReplies : IMessage<Broken, int>, IMessage<Broken, string>;

    private sealed record Lossy(Action Callback) : IMessage<Broken, object>;

    private sealed class Untyped
    {
        public object? Anything { get; set; }
    }

    [ActorType("broken")]
    private sealed class Broken : Actor<Untyped>
    {
        public static void Handle(Shared _) { }

        public Task<string> Handle(WrongReply _) => Task.FromResult("");

        public void Handle(Twice _) { }

        public void Handle(Twice _, CancellationToken cancellation) { }

        public void Handle<T>(T _) { }

        public async void Handle(Forgotten _) => await Task.Yield();

        public void Handle(Extra _, int more) { }

        public void Handle(string _) { }

        public void Handle(Foreign _) { }

        internal void Handle(Secret _) { }
    }

    [ActorType("BROKEN")]
    private sealed class Twin() : Actor
    {
        public Twin(Uri _) : this() { }
    }

    private sealed class Nameless : Actor;

    [ActorType("ambiguous")]
    private sealed class Ambiguous : Actor, IOther;

    [ActorType("..")]
    private sealed class Misnamed : Actor;

    private abstract class Unfinished : Actor;

    private sealed class Generic<T> : Actor;
}

using System.Collections.Immutable;
using System.Collections.ObjectModel;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using Granary.Json;

namespace Granary.Tests.Json;

public sealed class RefusalTests
{
    [Theory]
    [InlineData(typeof(Hidden), "Hidden._secret holds data")]
    [InlineData(typeof(Box<List<Hidden>>), "At $.value[*]: Hidden._secret")]
    [InlineData(typeof(Forwarding), "Forwarding._pair holds data")]
    [InlineData(typeof(Box<object>), "At $.value: An 'object'")]
    [InlineData(typeof(Box<IComparable>), "IComparable is an interface")]
    [InlineData(typeof(Box<Action>), "Action has no form")]
    [InlineData(typeof(Box<int[,]>), "Int32[,] has no form")]
    [InlineData(typeof(Box<StringBuilder>), "StringBuilder")]
    [InlineData(typeof(Box<PriorityQueue<int, int>>), "PriorityQueue<Int32, Int32> has no form")]
    [InlineData(typeof(Box<ImmutableStack<int>>), "upside down")]
    [InlineData(typeof(Box<ReadOnlyCollection<int>>), "cannot be filled")]
    [InlineData(typeof(Dictionary<Animal, int>), "A JSON key is text")]
    [InlineData(typeof(NamedList), "would lose its Name")]
    [InlineData(typeof(Colliding), "collides")]
    [InlineData(typeof(Box<Unbound>), "'seed' of Unbound's constructor")]
    [InlineData(typeof(TwoConstructors), "no constructor to read it with")]
    [InlineData(typeof(Unnamed), "Give its [JsonDerivedType] a name")]
    public void A_type_that_would_lose_data_is_refused_at_start_up_and_when_written(Type type, string expected)
    {
        Assert.Contains(expected, Assert.Single(ActorJson.Default.ProblemsWith(type)));
        Assert.Contains(expected, Assert.Throws<JsonException>(() => ActorJson.Default.Write(null, type)).Message);
    }

    [Fact]
    public void A_subclass_in_a_member_of_its_base_type_is_refused() =>
        Assert.StartsWith("'$.value[1]' holds a Dog", Refusal(new Box<Animal[]>([new Animal(), new Dog(1)])));

    [Fact]
    public void Half_a_surrogate_pair_is_refused_wherever_it_is()
    {
        Assert.StartsWith("'$.value' holds half", Refusal(new Box<string>("\n\ud83d")));
        Assert.StartsWith("'$.value' holds half", Refusal(new Box<char>('\ude00')));
        Assert.StartsWith("'$.value' holds half", Refusal(new Box<Dictionary<string, int>>(new() { ["\ud83dx"] = 1 })));
        Assert.StartsWith("'$.value' holds half", Refusal(new Box<JsonNode>(new JsonArray("\ud83d"))));
    }

    [Fact]
    public void A_comparer_that_no_initializer_sets_is_refused()
    {
        Assert.StartsWith("'$.value' has a comparer", Refusal(new Box<ISet<string>>(new HashSet<string>(StringComparer.OrdinalIgnoreCase))));
        Assert.StartsWith("'$.names' has a comparer", Refusal(new Caseless { Names = [] }));
    }

    [Fact]
    public void A_cycle_is_refused()
    {
        var link = new Link();
        link.Next = link;

        Assert.Contains(".next' is part of a cycle", Refusal(link));
    }

    [Fact]
    public void Whatever_depth_is_written_can_be_read()
    {
        var json = new ActorJson(8);
        Box<JsonNode> Nested(int depth) => new(JsonNode.Parse(new string('[', depth) + new string(']', depth)));

        byte[] deepest = json.Write(Nested(7), typeof(Box<JsonNode>));

        Assert.Equal(deepest, json.Write(json.ReadStrict(deepest, typeof(Box<JsonNode>)), typeof(Box<JsonNode>)));
        Assert.Contains("deeper than 8", Assert.Throws<JsonException>(() => json.Write(Nested(8), typeof(Box<JsonNode>))).Message);
    }

    [Fact]
    public void An_exception_from_the_users_code_is_named_by_its_member_and_without_its_text()
    {
        var reading = Assert.Throws<JsonException>(() => ActorJson.Default.Read("""{"value":{"size":-1}}"""u8, typeof(Box<Touchy>)));

        Assert.Equal("'$.value' lacks a member, or was refused by its own checks of 'size'.", reading.Message);
        Assert.IsType<ArgumentOutOfRangeException>(reading.InnerException);
        Assert.Equal("'$.value.size' could not be written: getting or converting it threw InvalidOperationException.", Refusal(new Box<Touchy>(new Touchy(0))));
    }

    [Fact]
    public void Stored_data_that_no_longer_fits_names_its_member() => Assert.Equal(
        "'$.value[1]' must be true or false.",
        Assert.Throws<JsonException>(() => ActorJson.Default.Read("""{"value":[true,"x"]}"""u8, typeof(Box<bool[]>))).Message);

    private static string Refusal<T>(T value) => Assert.Throws<JsonException>(() => ActorJson.Default.Write(value, typeof(T))).Message;

    private sealed record Box<T>(T Value);

    private record Animal;

    private sealed record Dog(int Tricks) : Animal;

    [JsonDerivedType(typeof(UnnamedChild))]
    private record Unnamed;

    private sealed record UnnamedChild : Unnamed;

    private sealed record Colliding(int Url, int URL);

    private sealed class Hidden
    {
        private int _secret;

        public bool IsSet => _secret > 0;

        public void Set() => _secret++;
    }

    private sealed class Forwarding
    {
        private readonly int[] _pair = [1, 2];

        public int First { get => _pair[0]; set => _pair[0] = value; }
    }

    private sealed class NamedList : List<int>
    {
        public string? Name { get; set; }
    }

    private sealed class Unbound(int seed)
    {
        public int Value { get; } = seed;
    }

    private sealed class TwoConstructors(int size)
    {
        public TwoConstructors(string text) : this(text.Length) { }

        public int Size { get; } = size;
    }

    private sealed class Caseless
    {
        public HashSet<string> Names { get; set; } = new(StringComparer.OrdinalIgnoreCase);
    }

    private sealed class Link
    {
        public Link? Next { get; set; }
    }

    private sealed class Touchy(int size)
    {
        public int Size { get => field > 0 ? field : throw new InvalidOperationException("private"); } = size >= 0 ? size : throw new ArgumentOutOfRangeException(nameof(size));
    }
}

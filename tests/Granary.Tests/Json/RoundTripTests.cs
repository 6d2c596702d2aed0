using System.Collections.Concurrent;
using System.Collections.Immutable;
using System.Globalization;
using System.Numerics;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using CsCheck;
using Granary.Json;

namespace Granary.Tests.Json;

public sealed class RoundTripTests
{
    [Fact]
    public void Members_with_initializers_come_back_as_saved()
    {
        var state = new Initialized { Number = 0, Flag = false, Text = null, Omitted = 0 };
        state.Items.Clear();
        state.Fixed[0] = 8;

        Assert.Equal("""{"number":0,"flag":false,"text":null,"items":[],"omitted":0,"fixed":[8]}""", Text(Reload(Reload(state))));
    }

    [Fact]
    public void Private_setters_and_backing_fields_come_back_and_computed_properties_are_not_stored()
    {
        var cart = new Cart();
        cart.Add("tea");

        Cart back = Reload(cart);

        Assert.Equal("""{"lines":["tea"],"tags":["tea"],"last":"tea","changes":1}""", Text(back));
        Assert.Equal((1, true), (back.Count, back.Tags.Contains("TEA")));
    }

    [Fact]
    public void A_reply_shows_computed_properties_and_takes_any_comparer()
    {
        Assert.Contains("\"count\":0", Encoding.UTF8.GetString(ActorJson.Default.WriteReply(new Cart(), typeof(Cart))));
        Assert.Equal("[\"a\"]"u8.ToArray(), ActorJson.Default.WriteReply(new HashSet<string>(StringComparer.OrdinalIgnoreCase) { "a" }, typeof(HashSet<string>)));
    }

    [Fact]
    public void Comparers_from_initializers_come_back()
    {
        var state = new Compared();
        state.Names["Ann"] = 1;
        state.Sorted.UnionWith(["a", "a\0", "B"]);
        state.Falling.UnionWith([1, 2]);
        state.Frozen = state.Frozen.Add("Bob", 2);

        Compared back = Reload(Reload(state));

        Assert.Equal((1, 2), (back.Names["ANN"], back.Frozen["BOB"]));
        Assert.Equal("B a a\0", string.Join(' ', back.Sorted));
        Assert.Equal([2, 1], back.Falling.ToArray());
    }

    [Fact]
    public void Stacks_keep_their_top()
    {
        Assert.Equal([3, 2, 1], Reload(new Stack<int>([1, 2, 3])).ToArray());
        Assert.Equal([3, 2, 1], Reload(new ConcurrentStack<int>([1, 2, 3])).ToArray());
    }

    [Fact]
    public void Tuples_structs_anonymous_types_and_listed_subclasses_come_back_equal()
    {
        AssertComesBack((1, "a", 3, 4, 5, 6, 7, 8.5m));
        AssertComesBack(Tuple.Create(1, "a"));
        AssertComesBack(KeyValuePair.Create("a", 1));
        AssertComesBack(new { Name = "a", Inner = new { Size = 2 } });
        AssertComesBack<Cents?>(new Cents(5));
        AssertComesBack<Shape>(new Circle(2));
        Assert.Equal(4, Reload(new Captured<int>(4)).Value);
        Assert.Equal(4, Reload(new Overriding { Size = 4 }).Size);
    }

    [Fact]
    public void Numbers_and_enums_keep_their_exact_value()
    {
        Assert.Equal("""["NaN","Infinity","-Infinity",-0]""", Text(Reload(new[] { double.NaN, double.PositiveInfinity, double.NegativeInfinity, -0.0 })));
        Assert.Equal("1.500", Reload(1.500m).ToString(CultureInfo.InvariantCulture));
        Assert.Equal("""["Monday",42]""", Text(Reload(new[] { DayOfWeek.Monday, (DayOfWeek)42 })));
        AssertComesBack(TimeSpan.MinValue);
        AssertComesBack(TimeSpan.MaxValue);
        AssertComesBack(BigInteger.Pow(-7, 201));
    }

    [Theory]
    [InlineData(DateTimeKind.Utc)]
    [InlineData(DateTimeKind.Local)]
    [InlineData(DateTimeKind.Unspecified)]
    public void A_time_keeps_its_kind(DateTimeKind kind)
    {
        var time = new DateTime(638_000_000_000_000_001, kind);

        Assert.Equal((time, kind), (Reload(time), Reload(time).Kind));
    }

    [Fact]
    public void Free_form_json_keeps_every_digit_and_its_keys()
    {
        const string Given = """{"z":1.10000000000000000000000000000000000001,"a":[1e999,"\u0000é😀"],"A":null}""";

        Assert.Equal(Given, Text(Reload(JsonElement.Parse(Given))));
        Assert.Equal(Given, Text(Reload(JsonNode.Parse(Given))));
        Assert.Equal(3, Reload(JsonNode.Parse(Given).AsObject()).Count);
    }

    [Fact]
    public void Text_is_stored_readable() => Assert.Equal("\"Zoë <日本> 😀\\n\\u0000\\\"😀\"", Text("Zoë <日本> 😀\n\0\"😀"));

    [Fact]
    public void Stored_data_may_have_other_members_and_any_case()
    {
        var state = (Evolved)ActorJson.Default.Read("""{"gone":1,"DAY":2}"""u8, typeof(Evolved));

        Assert.Equal(new Evolved { Added = "new", Day = DayOfWeek.Tuesday }, state);
    }

    [Fact]
    public void Any_value_comes_back_equal()
    {
        Gen<string> text = Gen.OneOf(Gen.Int[0, 0xFF], Gen.Int[0, 0x10FFFF]).Where(Rune.IsValid).Select(char.ConvertFromUtf32).Array[0, 12].Select(parts => string.Concat(parts));
        Gen<Row> row = Gen.Select(text, Gen.Double, Gen.Decimal, Gen.Long, Gen.DateTimeOffset, Gen.TimeSpan, Gen.Int[-2, 9], (a, b, c, d, e, f, g) => new Row(a, b, c, d, e, f, (DayOfWeek)g));
        Gen<Row[]> rows = row.Array[0, 6];
        var random = new PCG(1, 20_240_229);
        for (int run = 0; run < 500; run++)
        {
            Row[] given = rows.Generate(random, null, out _);
            var byText = given.DistinctBy(each => each.Text).ToDictionary(each => each.Text);

            Assert.Equal(given.Reverse(), Reload(new Stack<Row>(given)));
            Assert.Equal(byText, Reload(byText));
        }
    }

    private static string Text<T>(T value) => Encoding.UTF8.GetString(ActorJson.Default.Write(value, typeof(T)));

    private static T Reload<T>(T value) => (T)ActorJson.Default.Read(ActorJson.Default.Write(value, typeof(T)), typeof(T));

    private static void AssertComesBack<T>(T value) => Assert.Equal(value, Reload(value));

    private sealed record Row(string Text, double Real, decimal Money, long Whole, DateTimeOffset At, TimeSpan Span, DayOfWeek Day);

    private sealed record Evolved
    {
        public required string Added { get; init; } = "new";
        public DayOfWeek Day { get; init; }
    }

    private sealed class Initialized
    {
        public readonly int[] Fixed = [7];

        public int Number { get; set; } = -1;
        public bool Flag { get; set; } = true;
        public string? Text { get; set; } = "x";
        public List<string> Items { get; } = ["a"];

        [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
        public int Omitted { get; set; } = 5;

        [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
        public string? Absent { get; set; }
    }

    public abstract class Tracked
    {
        public int Changes { get; private set; }

        protected void Touch() => Changes++;
    }

    public sealed class Cart : Tracked
    {
        private readonly List<string> _lines = [];
        private readonly HashSet<string> _labels = new(StringComparer.OrdinalIgnoreCase);

        [JsonIgnore]
        private int? _count;

        public IReadOnlyList<string> Lines => _lines.AsReadOnly();
        public IReadOnlySet<string> Tags => _labels;
        public string? Last { get; private set; }
        public int Count => _count ??= _lines.Count;

        public void Add(string line)
        {
            _lines.Add(Last = line);
            _labels.Add(line);
            Touch();
        }
    }

    private sealed class Compared
    {
        public Dictionary<string, int> Names { get; } = new(StringComparer.OrdinalIgnoreCase);
        public SortedSet<string> Sorted { get; } = new(StringComparer.Ordinal);
        public SortedSet<int> Falling { get; } = new(Comparer<int>.Create((left, right) => right.CompareTo(left)));
        public ImmutableDictionary<string, int> Frozen { get; set; } = ImmutableDictionary.Create<string, int>(StringComparer.OrdinalIgnoreCase);
    }

    private readonly struct Cents(long amount)
    {
        public long Amount { get; } = amount;
    }

    private sealed class Captured<T>(T value)
    {
        public T Value => value;
    }

    private class Overridden
    {
        public virtual int Size { get; set; }
    }

    private sealed class Overriding : Overridden
    {
        public override int Size { get; set; }
    }

    [JsonDerivedType(typeof(Circle), "circle")]
    private abstract record Shape;

    private sealed record Circle(int Radius) : Shape;
}

using System.Globalization;
using System.Xml;
using CsCheck;

namespace Granary.Tests.Grains;

public sealed class DurationsTests
{
    [Theory]
    [InlineData("PT90S", 90_000)]
    [InlineData("PT1M30S", 90_000)]
    [InlineData("PT0.25S", 250)]
    [InlineData("P1DT1H", 90_000_000)]
    [InlineData("P1W", 604_800_000)]
    [InlineData("90s", 90_000)]
    [InlineData(" 1.5 m ", 90_000)]
    [InlineData("5ms", 5)]
    [InlineData("2h", 7_200_000)]
    [InlineData("1d", 86_400_000)]
    [InlineData("0s", 0)]
    [InlineData("00:01:30", 90_000)]
    [InlineData("1.00:00:00.5", 86_400_500)]
    public void Reads_each_form(string text, long milliseconds) => Assert.Equal(TimeSpan.FromMilliseconds(milliseconds), Read(text));

    [Fact]
    public void Refuses_what_is_ambiguous_negative_or_too_long() => Assert.All(
        [null, "", "90", "1:30", "24:00:00", "00:60:00", "-5s", "-00:00:01", "1,5s", "1e3s", "5M", "P1M", "P1Y", "P", "PT", "P1DT", "PT5", "٥s", "999999999999999d"],
        text => Assert.Null(Read(text)));

    [Fact]
    public void Reads_back_what_the_framework_writes()
    {
        var random = new PCG(1, 1);
        for (int round = 0; round < 2000; round++)
        {
            var duration = TimeSpan.FromTicks((long)(random.Next64() >> (int)(1 + random.Next(62))));
            Assert.Equal(duration, Read(XmlConvert.ToString(duration)));
            Assert.Equal(duration, Read(duration.ToString("c", CultureInfo.InvariantCulture)));
        }
    }

    [Fact]
    public void Any_text_is_read_or_refused_without_throwing()
    {
        string[] parts = ["P", "T", "PT", "W", "D", "H", "M", "S", "d", "m", "s", "ms", ":", ":00", ".", "-", " ", "\0", "0", "7", "59", "999999999999999"];
        var random = new PCG(1, 2);
        TimeSpan[] read = [.. Enumerable.Range(0, 50_000)
            .Select(_ => Read(string.Concat(Enumerable.Range(0, (int)random.Next(7)).Select(_ => parts[random.Next((uint)parts.Length)]))))
            .OfType<TimeSpan>()];

        Assert.InRange(read.Length, 100, 10_000);
        Assert.DoesNotContain(read, duration => duration < TimeSpan.Zero);
    }

    private static TimeSpan? Read(string text) => Durations.TryParse(text, out TimeSpan duration) ? duration : null;
}

using System.Globalization;
using Granary.Runtime.Delivery;
using Granary.Runtime.Timers;

namespace Granary.Tests.Runtime.Timers;

public sealed class CronTests
{
    [Theory]
    [InlineData("2027-03-26T12:00Z", "2027-03-27T01:30Z 2027-03-28T01:00Z 2027-03-29T00:30Z")]
    [InlineData("2027-10-29T12:00Z", "2027-10-30T00:30Z 2027-10-31T00:30Z 2027-11-01T01:30Z")]
    public void A_daily_cron_fires_once_a_day_when_its_hour_is_skipped_or_repeated(string start, string firings)
    {
        var daily = new MessageDetails { Cron = "30 2 * * *", TimeZone = "Europe/Paris" };
        long due = Instant(start);
        foreach (string expected in firings.Split(' '))
        {
            due = TimerRows.Next(daily, due, now: due + 5).Value;
            Assert.Equal(Instant(expected), due);
        }
    }

    private static long Instant(string text) => DateTimeOffset.Parse(text, CultureInfo.InvariantCulture).ToUnixTimeMilliseconds();
}

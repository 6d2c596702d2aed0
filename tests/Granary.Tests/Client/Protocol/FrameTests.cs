using System.Text;
using Granary.Client.Protocol;
using Granary.Client.Sending;
using Granary.Server.Sockets;

namespace Granary.Tests.Client.Protocol;

public sealed class FrameTests
{
    private const string Hello = """{"kind":"hello","sender":"6f1c2a9e-3b7d-4c55-9a10-2e8f4d6b7c01"}""";
    private const string Messages = """{"kind":"messages","messages":[{"number":3,"kind":"ask","previous":2,"confirmed":1,"deadline":9,"type":"t","id":"é","name":"n","key":"k","refuseWhenFull":true,"body":{"a":[1,"\n"]}}]}""";
    private const string Answers = """{"kind":"answers","answers":[{"number":1,"kind":"replied","reply":[{}]},{"number":2,"kind":"rejected","code":"c","message":"m","status":409}]}""";
    private const string Welcome = """{"kind":"welcome","now":5,"maxMessageBytes":10,"maxFrameBytes":131082}""";

    private static readonly string[] Splinters =
        ["", "{", "}", "[", "]", ",", ":", "\"", "\\", "\\ud800", "\\u0000", "null", "-1", "1e400", "99999999999999999999", "0.5", "\"kind\":", "\"number\":0,", "é"];

    [Theory]
    [InlineData("null")]
    [InlineData("1.10000000000000000000000001")]
    [InlineData("\"a\\\"\\u0000\\ud800\"")]
    [InlineData("{ \"z\": 1,\n \"a\": [ ] }")]
    public void Bodies_and_replies_cross_byte_for_byte(string json) => AssertCrosses(Encoding.UTF8.GetBytes(json));

    [Fact]
    public void A_deep_body_is_left_for_its_actor_to_judge() => AssertCrosses(Encoding.UTF8.GetBytes(new string('[', 100_000) + new string(']', 100_000)));

    [Theory]
    [InlineData("\"kind\":\"ask\",\"name\":\"n\",\"delay\":0", "Only a tell")]
    [InlineData("\"kind\":\"tell\",\"name\":\"n\",\"delay\":1,\"at\":1", "not both")]
    [InlineData("\"kind\":\"tell\"", "also 'name'")]
    [InlineData("\"kind\":\"shout\",\"name\":\"n\"", "does not know")]
    public void A_message_that_does_not_fit_its_kind_is_refused_alone(string members, string reason)
    {
        ClientFrameReader reader = Greeted();
        reader.Read(Encoding.UTF8.GetBytes($$"""{"kind":"messages","messages":[{"number":1,"deadline":9,"type":"t","id":"i",{{members}}}]}"""));
        Assert.Contains(reason, Assert.Single(reader.Messages).Refusal.Message);
    }

    [Fact]
    public void A_turns_origin_is_neither_written_nor_read()
    {
        using var writer = new FrameWriter();
        writer.StartMessages();
        writer.Add(EnvelopeOf(new Letter(new("t", "i"), "n", "{}"u8.ToArray()) { Origin = new(new("asker", "x"), "k", 1) }));
        Assert.DoesNotContain("asker", Encoding.UTF8.GetString(writer.Finish().Span));

        ClientFrameReader reader = Greeted();
        reader.Read(Encoding.UTF8.GetBytes(Messages.Replace("\"key\"", "\"origin\":{\"actor\":\"a/b\",\"key\":\"x\"},\"key\"")));
        Letter letter = Assert.Single(reader.Messages).Envelope.Letter;
        Assert.Equal(new Letter(new("t", "é"), "n", letter.Body) { IdempotencyKey = "k", RefuseWhenFull = true }, letter);
    }

    [Fact]
    public void Any_error_fits_in_a_frame_of_the_smallest_silo()
    {
        using var writer = new FrameWriter();
        var answer = Answer.Rejected(new('\0', 100_000), "\ud800" + new string('\0', 100_000), 409);
        writer.StartAnswers();
        writer.Add(long.MaxValue, answer);
        ReadOnlyMemory<byte> frame = writer.Finish();

        Assert.InRange(FrameWriter.SizeOf(answer), frame.Length, Wire.MaxFrameBytes(1));
        var reader = new SiloFrameReader();
        reader.Read(frame.Span);
        Assert.EndsWith("\0…", Assert.Single(reader.Answers).Answer.Error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_later_versions_frames_and_members_are_skipped_and_its_answer_kinds_count_as_lost()
    {
        var reader = new SiloFrameReader();
        Assert.Equal(FrameKind.Unknown, reader.Read("""{"events":[{"kind":1}],"kind":"watch"}"""u8));
        Assert.Equal(FrameKind.Answers, reader.Read("""{"answers":[{"new":{"number":9},"code":"c","kind":"parked","number":1}],"kind":"answers"}"""u8));
        Assert.Equal((1, new Answer(AnswerKind.Lost, null, new("c", "c"))), Assert.Single(reader.Answers));
    }

    [Fact]
    public void Mangled_frames_are_read_or_refused_with_a_reason_that_fits_a_close_frame()
    {
        var random = new Random(20_240_611);
        string[] seeds = [Hello, Messages, Answers, Welcome];
        int read = 0, refused = 0;
        for (int round = 0; round < 10_000; round++)
        {
            List<byte> frame = [.. Encoding.UTF8.GetBytes(seeds[round % seeds.Length])];
            for (int edits = random.Next(1, 4); edits > 0; edits--)
            {
                int at = random.Next(frame.Count);
                frame.RemoveRange(at, Math.Min(random.Next(4), frame.Count - at));
                frame.InsertRange(at, random.Next(4) == 0 ? [(byte)random.Next(256)] : Encoding.UTF8.GetBytes(Splinters[random.Next(Splinters.Length)]));
            }

            try
            {
                _ = (round % seeds.Length) switch { 0 => new ClientFrameReader().Read([.. frame]), 1 => Greeted().Read([.. frame]), _ => new SiloFrameReader().Read([.. frame]) };
                read++;
            }
            catch (ProtocolException violation)
            {
                Assert.Matches("^[ -~]{1,123}$", violation.Message);
                refused++;
            }
        }

        Assert.True(read > 200 && refused > 200, $"{read} read and {refused} refused: the mangling no longer reaches both paths.");
    }

    private static ClientFrameReader Greeted()
    {
        var reader = new ClientFrameReader();
        reader.Read(Encoding.UTF8.GetBytes(Hello));
        return reader;
    }

    private static Envelope EnvelopeOf(Letter letter) => new() { Sender = Guid.Empty, Number = 1, Deadline = 1, Letter = letter };

    private static void AssertCrosses(byte[] json)
    {
        using var writer = new FrameWriter();
        ClientFrameReader silo = Greeted();
        writer.StartMessages();
        writer.Add(EnvelopeOf(new Letter(new("t", "i"), "n", json)));
        silo.Read(writer.Finish().Span);
        Assert.Equal(json, Assert.Single(silo.Messages).Envelope.Letter.Body);

        var client = new SiloFrameReader();
        writer.StartAnswers();
        writer.Add(1, Answer.Replied(json));
        writer.Add(2, Answer.Replied(null));
        client.Read(writer.Finish().Span);
        Assert.Equal([json, null], client.Answers.Select(each => each.Answer.Reply));
    }
}

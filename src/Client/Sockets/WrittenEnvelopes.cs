using Granary.Client.Sending;

namespace Granary.Client.Sockets;

/// <summary>An envelope, and who waits for its answer.</summary>
internal readonly record struct Transmission(Envelope Envelope, IAnswerSink Sink)
{
    public void End(Answer answer) => Sink.OnAnswer(Envelope, answer);
}

/// <summary>The envelopes that one socket has written and not had answered. Sinks are called outside its lock.</summary>
internal sealed class WrittenEnvelopes
{
    private readonly Lock _gate = new();
    private readonly Dictionary<long, Transmission> _byNumber = [];

    /// <summary>False if a transmission of the same message is still unanswered.</summary>
    public bool TryAdd(Transmission transmission)
    {
        lock (_gate)
        {
            return _byNumber.TryAdd(transmission.Envelope.Number, transmission);
        }
    }

    /// <summary>Passes an answer on, unless it comes so late that its envelope has been given up on.</summary>
    public void End(long number, Answer answer)
    {
        Transmission transmission;
        lock (_gate)
        {
            if (!_byNumber.Remove(number, out transmission))
            {
                return;
            }
        }

        transmission.End(answer);
    }

    /// <summary>Gives one answer to every envelope whose deadline is no later than an instant.</summary>
    public void EndDueBy(long instant, Answer answer)
    {
        List<long> due = [];
        lock (_gate)
        {
            foreach ((long number, Transmission transmission) in _byNumber)
            {
                if (transmission.Envelope.Deadline <= instant)
                {
                    due.Add(number);
                }
            }
        }

        due.ForEach(number => End(number, answer));
    }
}

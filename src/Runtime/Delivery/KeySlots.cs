using Granary.Runtime.Storage;
using Granary.Runtime.Turns;

namespace Granary.Runtime.Delivery;

/// <summary>The keys that an activation's unfinished calls carry. Each is read as soon as its call is admitted. Guarded by the activation's lock.</summary>
internal sealed class KeySlots(Activation owner)
{
    private Dictionary<ReceiptKey, KeySlot>? _slots;

    /// <summary>Gives a call its claim, if it has a key and is no query.</summary>
    public void Claim(Arrival call)
    {
        if (call.Key is not null || call.IsQuery || KeyClaim.KeyOf(call.Letter) is not { } key)
        {
            return;
        }

        if (!(_slots ??= []).TryGetValue(key, out KeySlot? slot))
        {
            _slots.Add(key, slot = new KeySlot(key));
            _ = ReadAsync(slot);
        }

        slot.Claims++;
        call.Key = new KeyClaim(slot, call.Letter);
    }

    /// <summary>Call only once whatever the call wrote under its key has landed.</summary>
    public void Release(Arrival call)
    {
        if (call.Key?.Slot is { } slot && --slot.Claims == 0)
        {
            _slots!.Remove(slot.Key);
        }

        call.Key = null;
    }

    private async Task ReadAsync(KeySlot slot)
    {
        // Leaves the caller's lock before anything can take it again.
        await Task.CompletedTask.ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        (bool read, Receipt? receipt) = await ActivationReads.ReadPatientlyAsync(owner, owner.Silo.Receipts, (owner.Address, slot.Key));
        using (owner.Enter())
        {
            if (read && !slot.IsKnown)
            {
                (slot.IsKnown, slot.Receipt) = (true, receipt);
                owner.CarryOn();
            }
        }
    }
}

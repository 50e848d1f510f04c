using System.Runtime.InteropServices;
using System.Text;

namespace Pawl.Config;

/// <summary>The system's <c>crypt</c>, which is loaded only where a hash needs it.</summary>
internal static unsafe class SystemCrypt
{
    // It answers in a buffer of its own.
    private static readonly Lock OneAtATime = new();

    // With musl it is part of the C library.
    private static readonly Lazy<nint> Function = new(() =>
        NativeLibrary.TryGetExport(NativeLibrary.TryLoad("libcrypt.so.1", out var library) ? library : NativeLibrary.GetMainProgramHandle(), "crypt", out var address) ? address : 0);

    /// <summary>Null where the system has no such function, or not this kind of hash.</summary>
    public static string? Hash(string password, string setting)
    {
        using var alone = OneAtATime.EnterScope();
        fixed (byte* secret = Encoding.UTF8.GetBytes(password + '\0'), salt = Encoding.UTF8.GetBytes(setting + '\0'))
        {
            return Function.Value != 0 && Marshal.PtrToStringUTF8(((delegate* unmanaged<byte*, byte*, nint>)Function.Value)(secret, salt)) is [not '*', ..] made ? made : null;
        }
    }
}

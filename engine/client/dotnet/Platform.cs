using System.ComponentModel;
using System.IO.Pipes;
using System.Runtime.InteropServices;
using System.Text;

namespace Pushpipe;

/// <summary>What netstandard2.0 does not tell about the user and the system.</summary>
internal static class Platform
{
    public static bool IsWindows { get; } = RuntimeInformation.IsOSPlatform(OSPlatform.Windows);

    public static bool IsMac { get; } = RuntimeInformation.IsOSPlatform(OSPlatform.OSX);

    public static string Env(string name) => Environment.GetEnvironmentVariable(name) ?? "";

    public static class Unix
    {
        [DllImport("libc", EntryPoint = "getuid")]
        public static extern uint UserId();

        // The hub keeps the links in PWD, and the address can depend on them.
        public static string WorkingDirectory()
        {
            var pwd = Env("PWD");
            var current = Directory.GetCurrentDirectory();
            var resolved = new byte[4096];
            var same = Path.IsPathRooted(pwd) && realpath(Encoding.UTF8.GetBytes(pwd + '\0'), resolved) != IntPtr.Zero
                && Encoding.UTF8.GetString(resolved, 0, Array.IndexOf(resolved, (byte)0)) == current;
            return same ? pwd : current;
        }

        [DllImport("libc")]
        private static extern IntPtr realpath(byte[] path, [Out] byte[] resolved);
    }

    public static class Windows
    {
        public static string UserSid()
        {
            const int tokenQuery = 8, tokenUser = 1, size = 256;
            var token = IntPtr.Zero;
            var user = Marshal.AllocHGlobal(size);
            try
            {
                Check(OpenProcessToken(new IntPtr(-1), tokenQuery, out token));
                Check(GetTokenInformation(token, tokenUser, user, size, out _));
                return SidText(Marshal.ReadIntPtr(user));
            }
            finally
            {
                Marshal.FreeHGlobal(user);
                CloseHandle(token);
            }
        }

        public static string OwnerSid(PipeStream pipe)
        {
            const int kernelObject = 6, ownerInformation = 1;
            var none = IntPtr.Zero;
            if (GetSecurityInfo(pipe.SafePipeHandle, kernelObject, ownerInformation, out var owner, none, none, none, out var descriptor) != 0)
            {
                throw new IOException("cannot read the pipe's owner");
            }
            try
            {
                return owner == IntPtr.Zero ? "" : SidText(owner);
            }
            finally
            {
                LocalFree(descriptor);
            }
        }

        /// <summary>The folder that the user's installer recorded, or "".</summary>
        public static string InstallLocation()
        {
            const string key = @"Software\Microsoft\Windows\CurrentVersion\Uninstall\pushpipe";
            const int stringsOnly = 2;
            var currentUser = new IntPtr(unchecked((int)0x80000001));
            var value = new byte[1 << 16];
            var size = value.Length;
            var found = RegGetValueW(currentUser, key, "InstallLocation", stringsOnly, IntPtr.Zero, value, ref size) == 0;
            return found ? Encoding.Unicode.GetString(value, 0, size).TrimEnd('\0') : "";
        }

        private static string SidText(IntPtr sid)
        {
            Check(ConvertSidToStringSidW(sid, out var buffer));
            var text = Marshal.PtrToStringUni(buffer);
            LocalFree(buffer);
            return text;
        }

        private static void Check(bool succeeded)
        {
            if (!succeeded)
            {
                throw new Win32Exception();
            }
        }

        [DllImport("advapi32.dll", SetLastError = true)]
        private static extern bool OpenProcessToken(IntPtr process, int access, out IntPtr token);

        [DllImport("advapi32.dll", SetLastError = true)]
        private static extern bool GetTokenInformation(IntPtr token, int kind, IntPtr buffer, int size, out int used);

        [DllImport("advapi32.dll", SetLastError = true)]
        private static extern bool ConvertSidToStringSidW(IntPtr sid, out IntPtr text);

        [DllImport("advapi32.dll")]
        private static extern int GetSecurityInfo(
            SafeHandle handle, int kind, int parts, out IntPtr owner, IntPtr group, IntPtr dacl, IntPtr sacl, out IntPtr descriptor);

        [DllImport("advapi32.dll", CharSet = CharSet.Unicode)]
        private static extern int RegGetValueW(IntPtr root, string key, string name, int flags, IntPtr type, [Out] byte[] value, ref int size);

        [DllImport("kernel32.dll")]
        private static extern bool CloseHandle(IntPtr handle);

        [DllImport("kernel32.dll")]
        private static extern IntPtr LocalFree(IntPtr memory);
    }
}

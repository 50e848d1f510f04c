using Pawl.Config;
using Pawl.Text;

namespace Pawl.Server.Access;

internal static class Roles
{
    public static string Word(this Role role) => AccessSettings.Roles[(int)role];

    public static Role Parse(string word) => AccessSettings.Roles.ToList().IndexOf(word.Trim().ToLowerInvariant()) is >= 0 and var index
        ? (Role)index
        : throw new Refusal(400, $"'{Printable.Line(word, 40)}' is no role.", $"Use {Spelling.Alternatives(AccessSettings.Roles)}.");
}

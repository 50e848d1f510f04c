using System.Text;
using CsCheck;
using Pawl.Text;
using Pawl.Yaml;

namespace Pawl.Tests.Compose;

/// <summary>Compose 1.29 reads the same files. It knows no <c>include</c>, <c>!reset</c>, <c>:+</c> or nested defaults.</summary>
public class OracleTests
{
    private static readonly Gen<string> Tag = Gen.OneOf("1", "x", "$A.", "${B}", "${A:-d}", "${EMPTY:-e}", "${EMPTY-f}", "${NONE-g}", "${NONE:-h.1}", "${NONE}", "${SHELLED}", "${A:?no}", "${QUOTED}", "${NESTED}", "-")
        .Array[0, 4].Select(parts => "v" + string.Concat(parts));

    private static readonly Gen<string> Labels = Gen.Select(Gen.Select(Gen.Char["abc"], Tag).Array[0, 3], Gen.Bool, (pairs, asList) => asList
        ? $"[{string.Join(", ", pairs.DistinctBy(pair => pair.Item1).Select(pair => $"\"{pair.Item1}={pair.Item2}$$\""))}]"
        : $"{{{string.Join(", ", pairs.DistinctBy(pair => pair.Item1).Select(pair => $"{pair.Item1}: '{pair.Item2}'"))}}}");

    private static readonly Gen<string> Settings = Gen.Select(Tag, Labels, Gen.Int[0, 4], (tag, labels, style) => $"    labels: {labels}\n" + style switch
    {
        0 => $"    image: app:{tag}\n",
        1 => $"    image: \"app:{tag}\"\n",
        2 => $"    image: >-\n      app:{tag}\n",
        _ => "",
    });

    [Fact]
    public async Task Random_projects_read_as_docker_compose_reads_them()
    {
        var bases = Gen.OneOf("    <<: *one\n", "    <<: [*two, *one]\n", "    extends: {file: lib/base.yml, service: base}\n", "    extends: first\n");
        var service = Gen.Select(bases, Settings, Settings);
        foreach (var (services, shared) in Gen.Select(service.Array[60], Gen.Select(Tag, Labels).Array[4]).Draw(3))
        {
            string Shared(int i) => $"{{image: 'shared{i}:{shared[i].Item1}', labels: {shared[i].Item2}}}";
            var stack = new Stack(env: "A=1.2\nexport B=b # note\nEMPTY=\nSHELLED=file\nQUOTED=\"q\"\nNESTED=${A}-n\n").InShell("SHELLED", "shell")
                .With("lib/base.yml", $"services: {{base: {Shared(0)}}}")
                .With("docker-compose.yml", $"x-one: &one {Shared(1)}\nx-two: &two {Shared(2)}\nservices:\n  first: {Shared(3)}\n" + string.Concat(services.Select((one, i) => $"  s{i}:\n{one.Item1}{one.Item2}")))
                .With("docker-compose.override.yml", "services:\n" + string.Concat(services.Take(30).Select((one, i) => $"  s{i}:\n{one.Item3}")));

            var config = await (new Launch("docker-compose", "config") { Folder = stack.Folder }).With("SHELLED", "shell").OutputAsync();

            var theirs = (YamlMap)((YamlMap)YamlReader.Read(TextFile.Decode("config", Encoding.UTF8.GetBytes(config)))[0])["services"]!;
            var ours = stack.Load().Services;
            Assert.Equal(theirs.Entries.Count, ours.Count);
            Assert.All(ours, one =>
            {
                var expected = (YamlMap)theirs[one.Name]!;
                Assert.Equal(((YamlScalar)expected["image"]!).Value, one.Image!.Reference.ToString());
                Assert.Equal(
                    ((expected["labels"] as YamlMap)?.Entries ?? []).Select(label => $"{label.Key.Value}={((YamlScalar)label.Value).Value.Replace("$$", "$")}").Order(),
                    one.Labels.Select(label => $"{label.Key}={label.Value}").Order());
            });
        }
    }
}

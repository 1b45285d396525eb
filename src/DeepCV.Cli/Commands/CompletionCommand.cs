using DeepCV.Cli.Configuration;

namespace DeepCV.Cli.Commands;

internal static class CompletionCommand
{
    private static readonly string[] Shells = ["bash", "zsh"];
    private static readonly Setting<string> Shell = Setting.Name("shell", "SHELL", $"The shell: {string.Join(" or ", Shells)}.");

    public static Verb Verb { get; } =
        new(
            "completion",
            "Print a script that completes commands and flags. Load it with: source <(deepcv completion bash)",
            "completion bash",
            [Shell],
            [],
            Run
        );

    private static int Run(Call call)
    {
        string shell = call.Arguments.Require(Shell);
        if (!Shells.Contains(shell))
        {
            throw new InputException($"There is no completion for {Wording.Quote(shell)}. {Wording.Suggest(shell, Shells)}");
        }

        if (shell == "zsh")
        {
            call.Out.WriteLine("autoload -U +X compinit bashcompinit; (( $+functions[compdef] )) || compinit; bashcompinit");
        }

        string commands = string.Join(' ', Verb.All.Select(verb => verb.Name));
        string flagCases = string.Join('\n', Verb.All.Select(FlagCase));
        call.Out.WriteLine(
            $$"""
            _deepcv() {
              local word=${COMP_WORDS[COMP_CWORD]} options=
              case "${COMP_WORDS[1]},$COMP_CWORD,$word" in
                *,1,*) options="{{commands}} --help --version" ;;
            {{flagCases}}
              esac
              COMPREPLY=($(compgen -W "$options" -- "$word"))
            }
            complete -o default -F _deepcv deepcv
            """
        );
        return ExitCode.Success;
    }

    private static string FlagCase(Verb verb)
    {
        string flags = string.Join(' ', verb.FlagsAndConfig.Select(setting => setting.Flag));
        return $"""    {verb.Name},*,-*) options="{flags} --help" ;;""";
    }
}

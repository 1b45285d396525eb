namespace DeepCV.Learning.Sampling;

/// <summary>Runs the walkers of a round side by side. Each learns its own bias, so they are independent evidence.</summary>
internal sealed class WalkerTeam(Workspace work, LegRunner runner, SamplingProgress progress, CancellationToken interruption)
{
    /// <summary>Of one walker in one round. The bias is also made gentler no more often.</summary>
    private const int MostBlowUps = 3;

    /// <summary>What each blow-up multiplies the kernels' widths, the barrier and the ladder's height by.</summary>
    private const double Softening = 1.5,
        Lowering = 0.8,
        Cooling = 0.75;

    /// <summary>Of the barrier. An exploring bias acts on many coordinates at once, several of which show each motion.</summary>
    private const double ExploringShare = 0.6;

    /// <summary>
    /// Without heat a bias settles more slowly. So it grows for longer, and forgets its first deposits, whose weights are too high since
    /// the walker was being driven.
    /// </summary>
    private const double ForgettingWithoutHeat = 2;

    private const int LengtheningWithoutHeat = 2;

    private readonly List<Leg>[] _legs = [.. Enumerable.Range(0, work.Recipe.Walkers).Select(_ => new List<Leg>())];

    /// <summary>Those with frames enough to give pairs, in the order of the rounds.</summary>
    public List<Leg> Legs => [.. _legs.SelectMany(legs => legs).Where(leg => leg.Frames > Recipe.Lag + 1).OrderBy(leg => leg.Round.Number)];

    private Recipe Recipe => work.Recipe;

    /// <summary>Legs that were finished before are only read.</summary>
    public void Run(Round round) =>
        runner.SideBySide(Recipe.Walkers, (walker, slot, stop) => Walk(round, walker, slot, stop), interruption);

    private void Walk(Round round, int walker, int slot, CancellationToken cancellation)
    {
        List<Leg> legs = _legs[walker];
        bool startsAfresh = round.StartsAfresh || legs[^1].Outcome.BlowUp is not null;
        long left = (long)round.Frames * Recipe.PacesInFrame;
        for (int number = 1; left >= Recipe.PacesInFrame; number++)
        {
            string folder = Path.Combine(work.FolderOf(round.Number), $"walker{walker + 1}-leg{number}");
            LegPlan plan = Plan(folder, round, walker, startsAfresh, left / Recipe.PacesInFrame);
            LegOutcome outcome = runner.Finish(folder, plan, slot, cancellation);
            legs.Add(new Leg(folder, round, walker, plan, outcome));
            progress.Finish(folder, outcome.PacesRun);
            left -= outcome.PacesRun;
            startsAfresh = outcome.BlowUp is not null;
            if (startsAfresh)
            {
                TellOfBlowUp(legs);
            }
        }
    }

    private LegPlan Plan(string folder, Round round, int walker, bool startsAfresh, long framesLeft)
    {
        List<Leg> legs = _legs[walker];
        int blowUps = Math.Min(MostBlowUps, BlowUpsIn(legs));
        bool isAlone = !Recipe.HasHeat && !round.Explores;
        bool grows = startsAfresh || (round.Stuck.Contains(walker) && legs[^1].Round != round);
        long adapting = Math.Max(
            1,
            (isAlone && startsAfresh ? LengtheningWithoutHeat : 1) * Math.Min(framesLeft / 3, Recipe.ExploringFrames / 2)
        );

        // Exploring may have led every walker where there is no way back from. One that starts anew would then disagree.
        bool isAtStart = legs is [] || (walker == 0 && !round.Explores && legs[^1].Round.Explores);
        string From(string path) => Path.GetRelativePath(folder, path);
        return new LegPlan
        {
            Previous = isAtStart ? null : From(legs[^1].Folder),
            Export = round.CvRound is { } cvs ? From(work.CvsOf(cvs)) : null,
            Seeds = [(uint)Recipe.Seed, (uint)walker, (uint)legs.Count],
            Kelvins = Recipe.Kelvins(round.Explores, Math.Pow(Cooling, blowUps)),
            Barrier = Recipe.Barrier * (round.Explores ? ExploringShare : 1) * Math.Pow(Lowering, blowUps),
            Explores = round.Explores,
            Softness = Math.Pow(Softening, blowUps),
            Forgetting = isAlone ? ForgettingWithoutHeat : 0,
            Wall = Recipe.Restraint?.Wall,
            Step = Recipe.Step,
            Atoms = work.Start.First.AtomCount,
            Adapts = round.Explores || grows,
            StartsAfresh = startsAfresh,
            Paces = (grows && !round.Explores ? adapting : framesLeft) * Recipe.PacesInFrame,
            StepsInPace = Recipe.StepsInPace,
            PacesInFrame = Recipe.PacesInFrame,
            HasBox = Recipe.HasBox,
        };
    }

    private static int BlowUpsIn(IEnumerable<Leg> legs) => legs.Count(leg => leg.Outcome.BlowUp is not null);

    private void TellOfBlowUp(List<Leg> legs)
    {
        Leg leg = legs[^1];
        string what = $"Walker {leg.Walker + 1} blew up in round {leg.Round.Number} ({Wording.OneLine(leg.Outcome.BlowUp!)})";
        if (BlowUpsIn(legs.Where(other => other.Round == leg.Round)) > MostBlowUps)
        {
            double before =
                legs.Select(other => other.Round).Distinct().SkipLast(1).Sum(round => round.Frames + 0.5)
                * Recipe.Walkers
                * Recipe.FrameTime;
            throw new InputException(
                $"{what}, though its bias was made gentler {MostBlowUps} times. Start again with a `Step` below "
                    + $"{Wording.Number(Recipe.Step / Units.PsPerFs)}fs, or a lower `Hottest` or `Barrier`."
                    + (
                        legs.Exists(other => !other.Round.Explores && other.Round != leg.Round)
                            ? $" `Resume` with `Time` {Math.Ceiling(before)}ps gives the result of the rounds before."
                            : ""
                    )
            );
        }

        progress.Warn(
            $"{what}. It went back to its last checkpoint, and on with a gentler bias{(Recipe.HasHeat ? " and less heat" : "")}."
        );
    }
}

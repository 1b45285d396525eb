using DeepCV.Learning.Validation;

namespace DeepCV.Learning.Sampling;

/// <summary>What is known of the binding after a round. Energies are in kJ/mol, and not finite where the frames do not tell.</summary>
/// <param name="FreeEnergy">At 1 mol/l, negative if the ligand binds.</param>
/// <param name="Error">Its standard error.</param>
/// <param name="OfWalkers">The same from each walker alone.</param>
/// <param name="Volume">In nm³, the room that the free ligand has in the shell.</param>
/// <param name="Correction">What takes that room to 1 mol/l. The free energy includes it.</param>
/// <param name="Rebindings">From the shell.</param>
/// <param name="Rise">Of the potential of mean force, from the shell's inner half to its outer half.</param>
/// <param name="ErrorOfRise">Its standard error.</param>
/// <param name="ShareAtWall">Of the bound states' weight.</param>
/// <param name="IfAllNearWereBound">The free energy if every frame inside the shell counted as bound.</param>
internal sealed record BindingEstimate(
    double FreeEnergy,
    double Error,
    double[] OfWalkers,
    double Volume,
    double Correction,
    int Rebindings,
    double Rise,
    double ErrorOfRise,
    double ShareAtWall,
    double IfAllNearWereBound
)
{
    private const int FewestRebindings = 5;

    /// <summary>A wall that the bound ligand meets so seldom changes its free energy by a fraction of kT.</summary>
    private const double MostAtWall = 0.05;

    /// <summary>The checks other than those of precision.</summary>
    public Check[] Checks(double kT)
    {
        if (!double.IsFinite(FreeEnergy))
        {
            string fault = double.IsNegativeInfinity(FreeEnergy)
                ? "the ligand never got clear of its partner"
                : "no bound state was found, as the partners nowhere attract each other by over kT";
            return [Check.NoFault("binding_unknown", fault)];
        }

        return
        [
            Check.AtLeast(
                "rebindings",
                Rebindings,
                FewestRebindings,
                $"the ligand rebound {Wording.Count(Rebindings, "time")}, where {FewestRebindings} are asked"
            ),
            Check
                .AtMost(
                    "unbound_plateau",
                    Math.Abs(Rise),
                    (kT / 4) + (Estimate.Gaussian * ErrorOfRise),
                    $"the partners still interact where they count as free, since the potential of mean force changes by {Rise:F1} kJ/mol "
                        + "there; more time will not change that"
                )
                .Lasting(),
            Check
                .AtMost(
                    "weakly_bound",
                    FreeEnergy - IfAllNearWereBound,
                    kT / 2,
                    "the partners bind so weakly that the binding free energy depends on where the bound state ends, and with all frames "
                        + $"inside the shell it is {IfAllNearWereBound:F1} kJ/mol; more time will not change that"
                )
                .Lasting(),
            Check.AtMost(
                "bound_at_wall",
                ShareAtWall,
                MostAtWall,
                $"the bound ligand touches the restraint {100 * ShareAtWall:F0}% of the time, so part of its site is shut off"
            ),
        ];
    }
}

using DeepCV.Learning.Kernels;

namespace DeepCV.Learning.Tests.Kernels;

public class ThreadTeamTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(4)]
    public void Run_InsideJobs_DoesEachPartOnce_AndNoMemberTwoAtATime(int threads)
    {
        int[] sums = ThreadTeam.Map(threads, 7, outer =>
        {
            using var team = new ThreadTeam(1);
            (int sum, int[] busy) = (0, new int[team.Size]);
            for (int round = 0; round < 50 * outer; round++)
            {
                team.Run(5, (member, job) =>
                {
                    Assert.Equal(1, Interlocked.Increment(ref busy[member]));
                    Interlocked.Add(ref sum, job);
                    Interlocked.Decrement(ref busy[member]);
                });
            }

            return sum;
        });

        Assert.Equal([0, 500, 1000, 1500, 2000, 2500, 3000], sums);
    }

    [Fact]
    public void Run_WithSeveralFailures_ThrowsThatOfTheFirstJob() =>
        Assert.Equal(
            "2",
            Assert.Throws<InputException>(() => ThreadTeam.Map(3, 9, job => job < 2 ? job : throw new InputException($"{job}"))).Message
        );
}

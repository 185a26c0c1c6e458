"""The fixed text of the reproduction's page. A line break starts a new paragraph."""

TITLE = 'Reproducing "Opinion Maximization in Social Trust Networks"'
LINKS = {
    "The paper, by Xu, Hu, Wu and Liu (IJCAI 2020)": "https://arxiv.org/abs/2006.10961",
}
PROBLEMS = (
    "In a network of trust and distrust, each person holds an internal opinion, and expresses a "
    "blend of it and of what they hear. The paper asks how to raise the overall opinion, which is "
    "the sum of what is expressed. The rise is called the benefit.\n"
    "In the internal opinion problem (IOP), a budget is spent on changing what people think, and "
    "the paper's method is SIOP. In the expressed opinion problem (EOP), it is spent on pinning "
    "people, so that they say just what they think, and the method is SEOP. Both use the "
    "contribution index, which says how much a person's internal opinion counts in the sum."
)
TABLES = (
    "Alpha and OTC are Bitcoin traders' ratings of each other, and Elec and Rfa are Wikipedia's "
    "votes. Each \"vs\" column is the method's benefit divided by a baseline's. The baselines take "
    "people at random (Rand), by the trust that they receive (Trust), by internal opinion (IO), by "
    "expressed opinion (EO), or by internal opinion times trust (IOTS).\n"
    "Each cell has our value, and under it the paper's. Ours are means over the draws from "
    'its five opinion sets, in the setting that we call "as described". A green value reproduces: '
    'it is within 5% of the paper\'s, or past 10 where the paper prints ">10x". A red one does '
    "not. A yellow one comes out only in our adjusted setting, which changes two things. Elec's "
    "votes weigh 0.1. And trust is summed along rows, though the paper says columns. We chose both "
    "after seeing the paper's numbers, and do not know that the authors used them.\n"
    'Here ">10x" also covers a baseline that gains nothing or loses. The appendices may show such '
    'a cell as "no ratio".'
)
CAUSES = (
    "A value that does not reproduce need not be wrong, since a short paper cannot state every "
    "setting. Where the text is silent, we chose: a budget of 200, which it gives only for its "
    "timing, votes that weigh 1 as in the authors' files, a normal distribution cut off at -1 and "
    "1, power laws from 0.01 up, and opinions by degree whose largest size is 1. In one point we "
    "depart from the text. Its only definition of IO says ascending order. In EOP that order "
    "lowers the overall opinion, while Table 2's ratios are positive, so there we use descending "
    "order.\n"
    "The authors published two scripts, each with the overall opinion before and after its last "
    "run. With the scripts' settings, and their own variants of the two methods, opmax gets those "
    "four numbers to every printed digit. That vouches for our model. It says nothing about the "
    "baselines, which the scripts do not have, and most of the values that do not reproduce are "
    "ratios to a baseline."
)
FIGURES = (
    "The paper's Figures 4 and 5 show how SIOP and SEOP perform as they spend their budget. Figure "
    "4's caption names the overall opinion and the unit benefit, which we take to mean what one "
    "more unit of budget gains. We have the paper's text and captions, but have not seen those two "
    "pictures. So both of ours follow that caption, and are not compared with them. "
    "Their axes may well show the budget that the authors used.\n"
    "Look for a rise that flattens, since both methods take the most useful people "
    "first. The curves start at different heights by the luck of the draw."
)
CLAIMS = (
    "Each claim is judged as the paper describes its experiments, with a remark where our adjusted "
    "setting would give another verdict. A claim fails if it is untrue on any of the four "
    "networks. It is weaker than printed if it is true, but falls more than 5% short of a size "
    "that the paper prints. Where it prints no size, we judge only whether the statement is true. "
    "That is a weak test, so read the figure too.\n"
    "A value that depends on the draws counts against a claim only if its whole 95% "
    "interval does. We do not check every explanation, such as that higher-order structure "
    "is why IOTS trails SEOP, nor that the curves it chose to print are typical."
)
CELLS = (
    "The paper's cells may be single repeats, that is, one draw from each opinion set. So beside "
    "each of our means stands the range in which 95% of single repeats fall. A value that "
    "neither setting gives has a fit beside it. For Table 2 that is the config eop-nearest, and "
    "for Table 1 the adjusted setting with or without the script's scoring, whichever is nearer. "
    "Where there is a range, a fit's mean is over the 30 repeats or more that give it. "
    "Other settings come closer on single cells, but none gives a whole column. A fit was chosen "
    "after seeing the paper's numbers, and never counts as reproduced."
)
CELLS_CAPTION = (
    "Every cell of Tables 1 and 2, with the paper's value after its name. A mark is our mean, a "
    "line is where 95% of single repeats fall, and the grey band is within 5% of the paper."
)
BUDGET = (
    "Scaling all opinions scales SEOP's benefit alike on every network, so the ratio between two "
    "networks hardly depends on how large the opinions are. It does depend on the budget, which "
    "the paper's text gives only for its timing."
)
BUDGET_CAPTION = "SEOP's benefit on Rfa over that on Alpha, as described, for each opinion set."
FURTHER_RUNS = {
    "eop-nearest": (
        "A budget of 25 alone does not give Table 2. This fit makes three more changes: the two of "
        "the adjusted setting, and another form of the power laws."
    ),
    "iop-ablation": (
        "Beside the two changes of the adjusted setting, this table has a third, the released "
        "accounting. It scores IOP as the authors' script does, which credits each fully paid "
        "pick with a move of 1, whatever that move cost. The script has no baselines, so we can "
        "only guess that they were scored this way too. The switch leaves SIOP, Rand and Trust "
        "unchanged on average. It brings the IO and EO values of Alpha and OTC nearer to the "
        "paper's, but takes those of Elec and Rfa further away."
    ),
    "eop-ablation": "",
    "eop-sweep": "",
}
CERTIFIED = (
    "SEOP is greedy, and the paper does not claim that it is optimal. We computed an upper bound "
    "on the optimum for each of its plans on the four networks, with uniform opinions. Every plan "
    "reaches at least {least}% of that bound."
)

"""The words that change no answer, and those that would and are easily taken for others.

A word belongs in PLAIN only if no question could use it to choose among events or places. Each also stands
for its plural.
"""

from pghotspot.questions.tokens import word_set

GRAMMAR = word_set("""a an the this that these those it its they them their we us our ours i me my you your
    he she his her is are was were be been being am do does did done doing have has had having would could
    should can may might shall must there here of in on at to for from with by as into about across among
    amongst within throughout over during and or but so if then when what whats which how whether while
    whose also too well both all any some each every one ones just only inside up out regarding re
    concerning like such lets let im ive id please pls plz hows theres thats""")
COURTESY = word_set("""hi hello hey thanks thank cheers ta ok okay right well yes yeah yep great good nice
    lovely fine cool perfect brilliant excellent sorry um uh er erm ah oh hmm so now actually really
    basically simply maybe perhaps kindly quick quickly mate folks guys alright sure anyway again instead
    wait hang mind possible possibly interesting helpful useful handy appreciate appreciated grateful love
    dear asap urgently honestly exactly roughly approximately specifically particularly especially
    generally mainly mostly even still ever yet already though although indeed probably apparently
    obviously definitely literally bit little simple plain proper decent full entire whole complete overall
    altogether together combined anyone someone somebody anybody something anything everything everyone
    thing stuff way gimme wanna gonna howdy hiya yo bonjour greetings pardon excuse oops whoops aye nah
    nope wow crikey blimey gosh darn ugh eh huh oi alrighty righto awesome super fab fantastic wonderful
    terrific neat quickie ideally hopefully frankly personally truly certainly clearly merely purely solely
    strictly exclusively essentially practically largely broadly precisely separately individually
    respectively accordingly meanwhile finally lastly firstly secondly additionally furthermore moreover
    however therefore hence thus anyhow quite pretty very somewhat somehow actual rough ballpark
    approximate exact specific particular general usual standard normal basic default fresh clean tidy easy
    straight straightforward curiosity favour sec tick jiffy geographically either words genuine fluke
    vision wich whenever wherever whichever whatever whoever because cos cuz given please pleased glad
    happy keen eager worried concerned myself ourselves itself themselves yourself own""")
REQUESTS = word_set("""show showing shown tell telling give giving gave given get getting got gotten find
    finding found see seeing seen saw look looking looked want wanting wanted need needing needed know
    knowing knew like try trying run running ran rerun redo repeat make making made pull bring put take use
    using used based go going went gone come coming came check checking identify display produce generate
    create build draw plot map mapping work compute calculate perform conduct provide help ask asking asked
    wonder wondering wondered curious interested keen say said think thought reckon suppose hoping hope
    keep stick focus focusing focused limit limited limiting restrict restricted narrow narrowed filter
    filtered zoom switch change swap set apply applied consider considering view picture table chart graph
    breakdown summary summarise summarize overview analysis analyse analyze result answer question query
    test figure stat statistic data dataset database info information able prepare grab fetch dig search
    locate highlight flag point pinpoint pick represent representing dept understand explore examine
    investigate review assess start begin stay same version wish desire prefer require required request
    requested requesting demand seeking seek tells shows gives gets finds sees seems seem seemed appear
    appears appeared feel feeling felt believe guess imagine remind remember recall confirm verify
    determine establish discover learn uncover reveal describe outline rundown snapshot readout output
    print visualise visualize visualisation visualization render throw whip knock chuck spit crunch crank
    spin kick drill dive deep digging peek glance eyeball scope carry having let proceed continue keeping
    holding turn turned move moving pop hand bringing pulling doing talking talk speaking speak saying hear
    heard hearing told read reading noticed notice mention mentioned claim claims says insist reckons
    thinks tend tends tending seemingly supposedly reportedly usually typically normally commonly sense
    idea""")
EVENTS = word_set("""event incident record recorded report reported case logged log happen happened
    happening occur occurred occurring occurrence involve involved involving involvement related relating
    including include included committed attended attend respond responded responding response received
    receive handled handle dealt experienced experience suffered sustained resulted resulting led lead
    leading ended caused causing cause classed classified coded marked flagged listed rated took taken
    taking people person hit struck knocked victim activity problem issue trouble filed submitted come
    affecting affected total complaint bound folks program programme office via through etc ending arising
    stemming featuring concerning instance episode entry item job sighting alert notification occasion
    situation complained complaining written issued pileup seen spotted found discovered detected
    noted documented entered lodged raised made called phoned rang rung generated dispatched sent
    experiencing suffering facing having getting hitting striking collided colliding crashed crashing
    registered file books system""")
WHOLE = word_set("""town city county borough municipality citywide townwide wide everywhere anywhere
    somewhere jurisdiction network patch region force""")
OCCASIONS = word_set("""committee meeting briefing presentation councillor councilor councilman
    councilwoman councilmember council mayor chief sergeant sarge sgt inspector lieutenant captain
    commander boss manager director cabinet board scrutiny team colleague analyst engineer epidemiologist
    planner supervisor member chair department newsletter slide deck bid grant application paper press
    journalist reporter foi compstat agenda plan strategy project study superintendent commissioner
    constituent sheriff deputy alderman trustee governor minister secretary clerk auditor researcher
    consultant intern partner partnership coalition authority agency division bureau command leadership
    management executive client audience readers editor newspaper memo note update piece draft document
    write writing preparing prep putting presenting attending""")

PLAIN = GRAMMAR | COURTESY | REQUESTS | EVENTS | WHOLE | OCCASIONS

ABOUT_EVENTS = GRAMMAR | EVENTS | WHOLE | {"data"}
"""These are never taken for a part of a column's value."""

AFTER_A_PREPOSITION = ABOUT_EVENTS | word_set("""map table chart graph picture view general particular
    question analysis result figure stat dataset database mind whole entire full overall summary breakdown
    same usual standard default normal simple plain rough quick nice exact actual specific please thanks
    now again instead anyone anything everything something someone somebody looking using finding knowing
    seeing getting running making going ok okay um uh er erm say maybe about really council committee
    meeting cabinet board agenda test""")
"""The plain words that stay so after "at", "in" or "involving", where another would be a place or a party."""

MEANINGFUL = word_set("""male female women woman men man boy girl teen teenager youth young adult child
    baby student pupil tourist visitor school college university hospital station stadium park parks church
    mosque shop store mall bank bridge tunnel river beach airport library market pub bar club hotel casino
    camp shelter clinic square plaza crossing crosswalk signal camera sign lane path trail track sidewalk
    pavement curve bend hill slope ramp highway arterial north south east west central inner outer upper
    lower light weather storm hail sleet cold heat hot sunny holiday christmas easter lockdown covid
    pandemic term match game festival weight height bus van taxi tram train horse deer dog moped knife
    stabbing shooting shot fight gang hate fraud rape sexual phone belt helmet tired asleep distracted
    turning reversing overtaking door dooring rollover fire stroke suicide opioid heroin fentanyl meth
    cocaine price cost rate ratio average median percent capita safest safer quiet quietest least lowest
    fewest fewer bottom longest shortest older younger oldest latest recent recently lately future tomorrow
    tonight dawn dusk lunch lunchtime sunset sunrise solved unsolved attempted injured driver rider
    passenger resident officer police patient homeless traffic volume postcode address parish precinct
    fatal private public rural urban""")
"""Words that would change an answer, and so are never taken for a slip of the pen."""

# The workflow is workflow/Snakefile. This file stands for it.


include: "workflow/Snakefile"


rule default:
    default_target: True
    input:
        rules.all.input,
